"""A solution as a polynomial in each cell, for users to write the high-order residual of any equations."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from sqa.arrays import Floats, Ints
from sqa.equations.fluxes import FACES_AT_ONCE
from sqa.equations.surface import Surface, face_runs
from sqa.errors import InputError
from sqa.mesh import Cloud, Mesh, cell_quadrature
from sqa.mesh.ragged import chunks
from sqa.truncation.reconstruction import Reconstruction, reconstruct

Formula = Callable[[Floats, Floats, Floats], ArrayLike]
"""Of the position x, the solution u and its gradient."""
HIGHEST_DEGREE = 5

# Choosing the stencils costs many fits, and a correction fits the same mesh again and again.
_reconstructions: WeakKeyDictionary[Mesh | Cloud, dict[int, Reconstruction]] = WeakKeyDictionary()


class HighOrderField:
    """A solution that can be differentiated and integrated to high order.

    Its methods take formulas of `(x, u, grad)`, whose last axis runs over quadrature points. So `x[0]` is
    the first coordinate, and `grad[0]` is du/dx. With several variables, `u[k]` and `grad[k]` are the k-th's.

    Args:
        mesh: On a mesh, `state` holds cell averages. On a cloud it holds point values, and only `at` works.
        state: As (cells,) or (cells, variables). What the methods give by cell has the same form.
        degree: Of the polynomials, which is `scheme.degree` in `truncation_error`.
        values: By boundary, the value of u there: a number or a function of x. With several variables it has
            one entry for each, and NaN for those that are not fixed.
        slopes: By boundary, the outward derivative of u where it is not fixed: a number or a function of
            (x, u). It is zero by default.

    Examples:
        For u = x³, the flux -du/dx has the divergence -6x.

        >>> from sqa.mesh import line
        >>> edges = np.linspace(0, 1, 11)
        >>> u = HighOrderField(line(edges), np.diff(edges**4 / 4) * 10, 3, {"left": 0}, {"right": 3})
        >>> u.divergence(lambda x, u, grad: -grad)[:3].round(9).tolist()
        [-0.3, -0.9, -1.5]
        >>> round(u.outflow(lambda x, u, grad: -grad, "right"), 9)
        -3.0
    """

    def __init__(
        self,
        mesh: Mesh | Cloud,
        state: ArrayLike,
        degree: int = 3,
        values: Mapping[str, Any] | None = None,
        slopes: Mapping[str, Any] | None = None,
    ) -> None:
        state = np.asarray(state, dtype=float)
        if state.ndim not in (1, 2) or len(state) != mesh.n_cells:
            raise InputError(
                f"The state has the shape {state.shape}. Give it {mesh.n_cells} rows, one a cell."
            )
        if degree not in range(1, HIGHEST_DEGREE + 1):
            raise InputError(f"The degree cannot be {degree!r}. Give one from 1 to {HIGHEST_DEGREE}.")
        self._mesh, self._degree, self._values, self._slopes = mesh, degree, values or {}, slopes or {}
        if values or slopes:
            self._faced.faces_of([*self._values, *self._slopes])  # refuses a mistyped name
        known = _reconstructions.setdefault(mesh, {})
        if degree not in known:
            known[degree] = reconstruct(mesh, degree)
        self._polynomials = known[degree].fit(state.reshape(len(state), -1))
        self._is_column = state.shape[1:] == (1,)
        self._variables = state.shape[1:] if state.size > len(state) else ()

    def divergence(self, flux: Formula) -> Floats:
        """Each cell's net outflow per unit volume, for a flux vector such as `velocity * u - k * grad`."""
        mesh = self._faced
        through = np.empty((mesh.n_faces, *self._variables))
        for at in self._surfaces():
            through[at.faces] = at.integrate(self._normal_flux(flux, at).T)
        return self._by_cell(((mesh.divergence @ through).T / mesh.volumes).T)

    def average(self, formula: Formula) -> Floats:
        """The mean over each cell of a formula, such as a reaction or a forcing."""
        means = []
        for cells in chunks(self._faced.n_cells):
            rule = cell_quadrature(self._faced, self._degree + 2, cells)
            at_points = np.asarray(formula(rule.points.T, *self._trace(rule.cell, rule.points)), dtype=float)
            means.append(rule.average(np.moveaxis(at_points * np.ones(len(rule.points)), -1, 0)))
        return self._by_cell(np.concatenate(means))

    def outflow(self, flux: Formula, boundary: str) -> Any:
        """The integral over a boundary of the flux's outward part: a number, or one for each variable."""
        return self._normal_flux(flux, self._surface(boundary)).sum(axis=-1).tolist()

    def boundary_average(self, formula: Formula, boundary: str) -> Any:
        """The mean of a formula over a boundary."""
        at = self._surface(boundary)
        _, on, gradient = self._sides(at)
        return (
            (np.asarray(formula(at.points.T, on, gradient)) * at.areas / at.areas.sum()).sum(axis=-1).tolist()
        )

    def at(self, x: ArrayLike) -> Floats:
        """The values at the points `x`, given as (dim, points). On a cloud they pass through the state."""
        mesh, points = self._mesh, np.atleast_2d(np.asarray(x, dtype=float).T)
        if mesh.dim == 1:
            points = points.reshape(-1, 1)
        if points.shape[1:] != (mesh.dim,):
            raise InputError(f"The points have the shape {np.shape(x)}. Give {mesh.dim} rows of coordinates.")
        # The nearest polynomials are blended, since a point between two nodes belongs to neither alone.
        distances, cells = KDTree(mesh.centroids).query(
            points, np.arange(1, min(2**mesh.dim, mesh.n_cells) + 1)
        )
        weights = (np.maximum(distances[:, :1], 1e-100) / np.maximum(distances, 1e-100)) ** 4
        parts = (
            self._trace(near, points)[0] * weight for near, weight in zip(cells.T, weights.T, strict=True)
        )
        return np.asarray(sum(parts) / weights.sum(axis=1))

    @property
    def _faced(self) -> Mesh:
        if not isinstance(self._mesh, Mesh):
            raise InputError("A cloud has no faces to integrate over. Use `at`, or sqa.mesh.unstructured.")
        return self._mesh

    def _surfaces(self) -> Iterator[Surface]:
        for faces, boundary in face_runs(self._faced, FACES_AT_ONCE):
            yield Surface.of(self._faced, faces, boundary, self._degree + 1)

    def _surface(self, boundary: str) -> Surface:
        self._faced.faces_of(boundary)
        return Surface.of(self._faced, self._faced.boundaries[boundary], boundary, self._degree + 1)

    def _trace(self, cells: Ints, points: Floats) -> tuple[Floats, Floats]:
        """Values and gradients, with the points along the last axis."""
        values, gradients = self._polynomials.at(cells, points, True)
        values, gradients = values.T, np.moveaxis(gradients, 0, -1)
        return (values, gradients) if self._variables else (values[0], gradients[0])

    def _sides(self, at: Surface) -> tuple[Floats, Floats, Floats]:
        """The values inside and beyond a surface, and the one gradient on it."""
        x, normal = at.points.T, at.unit_normals.T
        inside, gradient = self._trace(at.owner, at.points)
        if at.boundary is None:
            beyond, other = self._trace(at.neighbour, at.points)
            gradient, change = (gradient + other) / 2, (beyond - inside) / at.spacing
        else:
            value = self._given(self._values.get(at.boundary, np.nan), at, x)
            slope = self._given(self._slopes.get(at.boundary, 0.0), at, x, inside)
            is_fixed = ~np.isnan(value)
            beyond = np.where(is_fixed, value, inside)
            held = at.pull * (beyond - inside) / at.spacing
            change = np.where(is_fixed, held, slope - (gradient * normal).sum(axis=-2))
        # Without the jump in the gradient, odd and even cells decouple and a boundary value is not felt.
        return inside, beyond, gradient + change[..., None, :] * normal

    def _given(self, given: Any, at: Surface, *arguments: Floats) -> Floats:
        given, count = given(*arguments) if callable(given) else given, len(at.points)
        try:
            if self._variables and np.iterable(given):
                given = [np.broadcast_to(each, count) for each in given]
            return np.broadcast_to(np.asarray(given, dtype=float), (*self._variables, count))
        except (TypeError, ValueError):
            raise InputError(
                f"What is given on '{at.boundary}' has the wrong shape. For each variable, give a number or "
                "one value for each point."
            ) from None

    def _normal_flux(self, flux: Formula, at: Surface) -> Floats:
        """Through each point's share of the area, taken from the upwind side."""
        inside, beyond, gradient = self._sides(at)
        fluxes = []
        for side in (inside, beyond):
            vectors = np.asarray(flux(at.points.T, side, gradient), dtype=float)
            if vectors.shape != gradient.shape and (self._mesh.dim > 1 or vectors.shape != side.shape):
                raise InputError(
                    f"The flux has the shape {vectors.shape}. Give it that of grad, {gradient.shape}."
                )
            fluxes.append((vectors.reshape(gradient.shape) * at.normals.T).sum(axis=-2))
        # For one variable this picks the side from which u is carried. For several it damps each jump alike.
        return (fluxes[0] + fluxes[1] - np.abs(fluxes[1] - fluxes[0]) * np.sign(beyond - inside)) / 2

    def _by_cell(self, values: Floats) -> Floats:
        return values[:, None] if self._is_column and values.ndim == 1 else values
