"""What sqa asks of a solver.

The solver's steady equations are R(u) = 0, where R is each cell's net outflow per unit volume, so
that du/dt = -R(u). Under a frozen source it solves R(u) = source: a positive source produces u.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from sqa.arrays import Flags, Floats, Ints
from sqa.findings import Finding

if TYPE_CHECKING:
    from sqa.mesh import Cloud, Mesh


class Label(NamedTuple):
    """How a quantity is described in the result and in plots.

    Args:
        long_name: The words for an axis or a caption.
        units: As text, such as "m2/s". "1" is a pure number.

    Examples:
        >>> Label("drag coefficient").units
        '1'
    """

    long_name: str
    units: str = "1"


@dataclass(frozen=True, eq=False)
class Solution:
    """A converged solution. No name may appear in two of `fields`, `outputs` and `walls`.

    Examples:
        >>> u = np.array([1.0, 3.0])
        >>> Solution(u[:, None], fields={"temperature": u}, outputs={"mean": u.mean()}).state.shape
        (2, 1)
    """

    state: Floats
    """The unknowns, as (cells, equations)."""
    fields: Mapping[str, Floats]
    """Quantities to report by cell: (cells,), or (cells, components) for a vector."""
    outputs: Mapping[str, float] = field(default_factory=dict)
    """Single numbers to report, such as drag."""
    walls: Mapping[str, Floats] = field(default_factory=dict)
    """Quantities to report on the adapter's `wall_faces`."""
    iterative_error: Mapping[str, Any] = field(default_factory=dict)
    """By quantity, how far it may still be from convergence. It widens the band."""
    restart: Mapping[str, Any] = field(default_factory=dict)
    """Any other arrays that the solver needs to start again from here."""
    notes: Sequence[str | Finding] = ()
    """Sentences or findings for the user; those of the base solution go into the result."""
    source: Floats | None = None
    """The source that it was solved under. sqa fills this in."""
    labels: Mapping[str, Label] = field(default_factory=dict)
    """For quantities that are not known before a solve, and so are not among the adapter's `labels`."""
    secondary: Sequence[str] = ()
    """Quantities that the user did not ask for. A doubt on these alone leaves the run trusted."""
    shortfall: Mapping[str, Any] = field(default_factory=dict)
    """By quantity, how far from here the user's own run stops, if the base was converged beyond that."""
    gross_changes: Mapping[str, float] = field(default_factory=dict)
    """Of a finer solution, by output: the summed sizes of the changes of its parts, since the mesh before.

    Where they cancel, as about a shock, a small net change is no proof of a small error, so the band
    is wider.
    """


@dataclass(frozen=True)
class Failure:
    """A solve that gave no solution. An adapter returns this, and does not raise.

    Examples:
        >>> Failure("the licence server did not answer", diverged=False).diverged
        False
    """

    reason: str
    """What went wrong, as a clause for the user."""
    log: str = ""
    """The end of the solver's own output."""
    diverged: bool = True
    """Whether a weaker source might succeed. False for a crash that has nothing to do with it."""


@dataclass(frozen=True, eq=False)
class Scheme:
    """Which high-order residual to compare the solver's own with. sqa makes it from [model].

    Examples:
        >>> Scheme().degree, Scheme(degree=4).terms
        (3, None)
    """

    degree: int = 3
    """The degree of the polynomial in each cell."""
    kind: str = "least-squares"
    """How the polynomials are found: "least-squares" or "central"."""
    upwind: bool = True
    """Whether the flux between cells is upwinded, or else averaged."""
    terms: Sequence[str] | None = None
    """The terms to estimate, or None for all."""
    masks: Sequence[str] = ("shocks", "corners", "metric-jumps")
    """The kinds of place at which to switch the estimate off."""
    base: Solution | None = None
    """The solution on which to find the masks, so that they stay put during an iteration."""


@dataclass(frozen=True, eq=False)
class Truncation:
    """The truncation error of a solution: R(u) - R_high(u), in the units of a source.

    Examples:
        >>> Truncation({"convective": np.array([[0.5]]), "diffusive": np.array([[-0.25]])}).total.tolist()
        [[0.25]]
    """

    terms: Mapping[str, Floats]
    """By named term, each as (cells, equations)."""
    offsets: Mapping[str, Any] = field(default_factory=dict)
    """By quantity, its high-order evaluation minus the solver's own."""
    masks: Mapping[str, Flags] = field(default_factory=dict)
    """By reason, the cells in which the estimate is switched off."""
    unresolved: Floats | None = None
    """A source of the size of the error that the masks hide. The response to it widens the band."""
    notes: Sequence[str | Finding] = ()
    """Sentences or findings for the user."""
    singular: Floats | None = None
    """A second source like `unresolved`, for an error of unknown sign that must not cancel against it."""

    @property
    def total(self) -> Floats:
        return np.sum(list(self.terms.values()), axis=0)


class Adapter(ABC):
    """A solver as sqa sees it. It is sent to each worker once, so it must be picklable.

    Examples:
        This solver takes a cell's mean of x² to be the value at its centre, which is too low by h² / 12.

        >>> class Parabola(sqa.Adapter):
        ...     mesh, equations = sqa.mesh.line([0, 1, 2]), ["u"]
        ...
        ...     def solve(self, source, start):
        ...         u = self.mesh.centroids**2 + source
        ...         return sqa.Solution(u, {"u": u[:, 0]}, {"integral": u.sum()})
        ...
        ...     def truncation_error(self, solution, scheme):
        ...         return sqa.Truncation({"quadrature": self.mesh.volumes[:, None] ** 2 / 12})
        >>> solver = Parabola()
        >>> base = solver.solve(np.zeros((2, 1)), None)
        >>> corrected = solver.solve(solver.truncation_error(base, sqa.Scheme()).total, base)
        >>> float(base.outputs["integral"]), round(float(corrected.outputs["integral"]), 4)  # 8 / 3
        (2.5, 2.6667)
    """

    mesh: "Mesh | Cloud"
    equations: Sequence[str]
    """A name for each column of a state or a source."""
    labels: Mapping[str, Label] = {}
    wall_faces: Ints = np.zeros(0, dtype=int)
    """The faces of `mesh` on which `Solution.walls` stand."""
    lines: Mapping[str, Floats] = {}
    """By name, the points (n, dim) of a line along which the result keeps a profile of each field."""
    free_keys: Sequence[str] = ()
    """The keys of [solver] that change no answer, and so may change between runs on one folder."""
    model_terms: Sequence[str] = ()
    """The uncertain terms of its physical model, which `[model] sources` may name."""

    @classmethod
    def from_config(cls, options: Mapping[str, Any], folder: Path) -> Self:
        """Build the adapter that a config names. By default the keys are the constructor's arguments.

        Args:
            options: The config's [solver] table, less `adapter`.
            folder: The folder to which its paths are relative.
        """
        return cls(**options)

    @abstractmethod
    def solve(self, source: Floats, start: Solution | None) -> Solution | Failure:
        """Converge R(u) = source, and return the solution or why there is none.

        Args:
            source: Per unit volume, as (cells, equations). It is zero for the base solve.
            start: A nearby solution to start from, which must not be changed; None for the base solve.
        """

    def truncation_error(self, solution: Solution, scheme: Scheme) -> Truncation:
        """Estimate the truncation error: the solver's residual minus one of higher order.

        Args:
            solution: A converged solution, at which the solver's own residual is `solution.source`.
            scheme: The high-order residual that is asked for.
        """
        raise NotImplementedError(f"{type(self).__name__} has no truncation_error.")

    def model_term(self, solution: Solution, name: str) -> Floats:
        """An uncertain term of the physical model at unit weight, as a source of shape (cells, equations).

        Args:
            solution: The solution at which to evaluate it.
            name: One of `model_terms`.
        """
        raise NotImplementedError(f"{type(self).__name__} lists model_terms, and so needs model_term.")

    def exact(self) -> Mapping[str, Any]:
        """The exact values of any quantities that have them. They are reported and never used."""
        return {}

    def fingerprint(self) -> Mapping[str, str]:
        """By name, a digest of each input beyond the mesh and the config that affects the answer."""
        return {}
