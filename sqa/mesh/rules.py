"""Gauss rules on reference shapes. Each gives points (q, dim) and weights (q), exact to `degree`."""

from functools import cache

import numpy as np
from scipy.special import roots_jacobi

from sqa.arrays import Floats

Rule = tuple[Floats, Floats]


@cache
def interval(degree: int, power: int = 0) -> Rule:
    """Gauss points and weights on [0, 1], with the weight function t**power."""
    points, weights = roots_jacobi(degree // 2 + 1, 0, power)
    return (points[:, None] + 1) / 2, weights / 2 ** (power + 1)


@cache
def square(degree: int) -> Rule:
    """Gauss points and weights on the unit square, exact to `degree` in each direction."""
    points, weights = interval(degree)
    u, v = np.meshgrid(points, points, indexing="ij")
    return np.column_stack([u.ravel(), v.ravel()]), np.outer(weights, weights).ravel()


@cache
def triangle(degree: int) -> Rule:
    """Points and weights on the triangle (0, 0), (1, 0), (0, 1).

    The rule is a collapsed square's, unless a symmetric one is shorter.
    """
    if degree == 2:
        return _symmetric([(1 / 6, 1 / 3)])
    if degree == 4:
        spread, tilt = np.sqrt(38 - 44 * np.sqrt(0.4)), np.sqrt(213125 - 53320 * np.sqrt(10))
        return _symmetric([((8 - np.sqrt(10) + s * spread) / 18, (620 + s * tilt) / 3720) for s in (1, -1)])
    if degree == 5:
        root = np.sqrt(15)
        points, weights = _symmetric([((6 + s * root) / 21, (155 + s * root) / 1200) for s in (1, -1)])
        return np.vstack([points, [1 / 3, 1 / 3]]), np.append(weights, 9 / 80)
    (radius, radial), (angle, angular) = interval(degree, 1), interval(degree)
    u, v = np.outer(radius, 1 - angle), np.outer(radius, angle)
    return np.column_stack([u.ravel(), v.ravel()]), np.outer(radial, angular).ravel()


def _symmetric(orbits: list[tuple[float, float]]) -> Rule:
    points = [point for a, _ in orbits for point in ((a, a), (a, 1 - 2 * a), (1 - 2 * a, a))]
    return np.array(points), np.repeat([share / 2 for _, share in orbits], 3)
