"""Bring fields from several grids to the same points, and say when doing so spoils the study."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from sqa.arrays import Flags, Floats, Ints
from sqa.errors import InputError, suggest
from sqa.richardson import stencils
from sqa.richardson.methods import finite_mean
from sqa.richardson.result import GridStudyWarning

_DEGREES = {"coincident": 0, "bilinear": 1, "quadratic": 2, "fourth-order": 3}
_RIVALS = 0.25  # an interpolation error of this share of a difference moves the order by about 0.4
_BLOCK = 2048


@dataclass(frozen=True)
class CommonValues:
    """Fields at shared points. Both arrays have shape (grids, *targets, ...), in the order given."""

    values: Floats
    interpolation_error: Floats
    doubtful: Flags  # points where that error rivals the differences between the grids


def transfer(
    points: ArrayLike, values: ArrayLike, targets: ArrayLike, method: str = "fourth-order"
) -> Floats:
    """A field's values at other points, with NaN at those that its grid does not reach.

    Args:
        points: As (n, dimension) for a cloud, (ni, nj, 2) or (ni, nj, nk, 3) for a structured grid, or (n,)
            for a line.
        values: With the same leading axes as `points`, and any more after them.
        targets: The points at which the values are wanted.
        method: "fourth-order", "quadratic", "bilinear", or "coincident" for points that the grids share.

    Examples:
        >>> x = np.linspace(0, 1, 9)
        >>> transfer(x, x**3, targets=[0.3]).round(9).tolist()
        [0.027]
    """
    return _interpolate(points, values, targets, _degree(method))


def to_common_points(
    points: Sequence[ArrayLike],
    values: Sequence[ArrayLike],
    targets: ArrayLike | None = None,
    method: str = "fourth-order",
) -> CommonValues:
    """Transfer several grids' fields to the same points, so that they can be compared.

    The interpolation error is the change under a polynomial of one degree more.

    Args:
        points: Each grid's points, as `transfer` takes them.
        values: Each grid's field.
        targets: The common points; by default those of the coarsest grid.
        method: "fourth-order", "quadratic", "bilinear", or "coincident" for points that the grids share.

    Examples:
        >>> grids = [np.linspace(0, 1, count) for count in (33, 17, 9)]
        >>> to_common_points(grids, [x**2 + 1 / len(x) ** 2 for x in grids]).values.shape
        (3, 9)
    """
    degree = _degree(method)
    if len(points) != len(values) or len(points) < 2:
        raise InputError("Give the points and the values of two or more grids, in the same order.")
    finest_first = np.argsort([-np.size(grid) for grid in points], kind="stable")
    where = points[finest_first[-1]] if targets is None else targets
    grids = list(zip(points, values, strict=True))
    moved = np.stack([_interpolate(*grid, where, degree) for grid in grids])
    better = np.stack([_interpolate(*grid, where, degree + 1) for grid in grids]) if degree else moved
    error = np.abs(moved - better)

    noise = (error[finest_first][1:] + error[finest_first][:-1]).reshape(len(grids) - 1, -1)
    signal = np.abs(np.diff(moved[finest_first], axis=0)).reshape(noise.shape)
    noise[noise < 1e-13 * np.abs(moved[0]).ravel()] = 0
    pairs = [(finite_mean(n**2), finite_mean((s + 0 * n) ** 2)) for n, s in zip(noise, signal, strict=True)]
    doubtful = np.asarray((noise > _RIVALS * signal).any(axis=0)).reshape(moved.shape[1:])
    if any(n > _RIVALS**2 * s for n, s in pairs):
        message = (
            f"The error of {method} interpolation rivals the differences between the grids "
            f"({doubtful.mean():.0%} of the points). Use a higher order, or coincident nodes."
        )
        warnings.warn(message, GridStudyWarning, stacklevel=2)
    elif np.isnan(noise).all():
        message = "The interpolation error is unknown: the grids are too small, or miss the targets."
        warnings.warn(message, GridStudyWarning, stacklevel=2)
    return CommonValues(moved, error, doubtful)


def average_onto(values: ArrayLike, volumes: ArrayLike, parents: Ints) -> Floats:
    """The exact cell averages of a field on a coarser, nested grid.

    Args:
        values: The fine cells' averages, along the first axis.
        volumes: The fine cells' volumes.
        parents: For each fine cell, the number of the coarse cell that holds it.

    Examples:
        >>> average_onto([1.0, 5.0, 7.0], volumes=[3, 1, 2], parents=[0, 0, 1]).tolist()
        [2.0, 7.0]
    """
    field, weights = np.asarray(values, dtype=float), np.asarray(volumes, dtype=float)
    if not field.shape[:1] == weights.shape == np.shape(parents):
        raise InputError("Give one value, one volume and one parent for each fine cell.")
    sums = [np.bincount(parents, weights * column) for column in field.reshape(len(field), -1).T]
    return (np.array(sums) / np.bincount(parents, weights)).T.reshape(-1, *field.shape[1:])


def _degree(method: str) -> int:
    if method not in _DEGREES:
        raise InputError(f"There is no transfer '{method}'. {suggest(method, _DEGREES)}")
    return _DEGREES[method]


def _interpolate(points: ArrayLike, values: ArrayLike, targets: ArrayLike, degree: int) -> Floats:
    grid, field, wanted = (np.asarray(array, dtype=float) for array in (points, values, targets))
    if grid.ndim == 1:
        grid, wanted = grid[:, None], wanted[..., None]
    shape, dimension = grid.shape[:-1], grid.shape[-1]
    if field.shape[: len(shape)] != shape or wanted.shape[-1:] != (dimension,) or min(shape) < 2:
        raise InputError(
            f"Points {grid.shape}, values {field.shape} and targets {wanted.shape} do not fit together. "
            "Give two or more points along each axis, a value at each, and coordinates along the last axis."
        )
    if not (np.isfinite(grid).all() and np.isfinite(wanted).all()):
        raise InputError("A coordinate is not finite. Remove that point.")
    if grid.shape[1:] == (1,):
        along = np.argsort(grid[:, 0])
        grid, field = grid[along], field[along]
    if degree == 1 and len(shape) != dimension:
        raise InputError("Bilinear transfer needs points of shape (ni, nj, 2). For a cloud, use 'quadratic'.")
    tree = KDTree(grid.reshape(-1, dimension))
    flat, queries = field.reshape(tree.n, -1), wanted.reshape(-1, dimension)

    distance, nearest = tree.query(queries, k=2)
    result = flat[nearest[:, 0]]
    # Coordinates are rounded in files, so closeness is judged against the next node.
    between = np.flatnonzero(distance[:, 0] > (1e-9 if degree else 1e-3) * distance[:, 1])
    result[between] = np.nan
    if degree:
        for block in np.split(between, range(_BLOCK, len(between), _BLOCK)):
            if len(shape) == dimension:
                result[block] = _on_structured(grid, tree, flat, queries[block], degree)
            else:
                result[block] = _on_cloud(tree, flat, queries[block], degree)
    return result.reshape(wanted.shape[:-1] + field.shape[len(shape) :])


def _on_structured(grid: Floats, tree: KDTree, field: Floats, targets: Floats, degree: int) -> Floats:
    """Stencils are blocks in index space, which stay sound on cells of any aspect ratio."""
    shape = grid.shape[:-1]
    result = np.full((len(targets), field.shape[1]), np.nan)
    position = stencils.locate(grid, tree, targets)
    found = np.isfinite(position[:, 0])
    if degree == 1:
        nodes, weights, _ = stencils.multilinear(position[found], shape)
    else:
        widths = np.minimum(max(4, degree + 1), shape)
        first = np.clip(np.floor(position[found] + 1 - widths / 2).astype(int), 0, shape - widths)
        nodes = stencils.window(first, widths, shape)
        weights = stencils.polynomial_weights(tree.data[nodes] - targets[found, None], degree)
    result[found] = np.einsum("ts,tsv->tv", weights, field[nodes])
    return result


def _on_cloud(tree: KDTree, field: Floats, targets: Floats, degree: int) -> Floats:
    """Stencils are the nearest points: twice as many as unknowns, and more where those fix no polynomial."""
    result = np.full((len(targets), field.shape[1]), np.nan)
    unknowns, pending = len(stencils.exponents(degree, tree.m)), np.arange(len(targets))
    for multiple in (2, 4, 12):
        nodes = tree.query(targets[pending], k=min(multiple * unknowns, tree.n))[1]
        weights = stencils.polynomial_weights(tree.data[nodes] - targets[pending, None], degree)
        result[pending] = np.einsum("ts,tsv->tv", weights, field[nodes])
        pending = pending[np.isnan(weights[:, 0])]
    return result
