"""Optional methods, by which an adapter opens the way to refinement or describes its case."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol, runtime_checkable

from sqa.adapter.description import Description
from sqa.adapter.interface import Adapter, Failure, Solution
from sqa.arrays import Floats

if TYPE_CHECKING:
    from sqa.mesh import Mesh

LAYER_KEPT = "wall-layer-kept"
"""The code of the finding by which a finer solution says that its wall cells are as high as the base's."""
FINE_CELLS = "fine_cells"
"""The key of a finer solution's `restart` that holds how many cells it was solved on."""
FINE_STATE = "fine_state"
"""The key that holds its state on those cells, from which a further subdivision starts."""


@runtime_checkable
class TakesMesh(Protocol):
    """The simple way to refinement: sqa subdivides the mesh, and averages the answer back."""

    def on_mesh(self, mesh: "Mesh") -> Adapter:
        """The same problem on another mesh with the same boundaries. Its `start` will hold a state alone."""


@runtime_checkable
class SolvesFiner(Protocol):
    """For a solver whose mesh holds more than sqa's does, such as zones, and that subdivides it itself."""

    def solve_finer(self, start: Solution, base: Solution) -> Solution | Failure:
        """Solve on a mesh one subdivision finer than that of `start`, and average onto the base's mesh."""

    def for_refinement(self) -> Adapter:
        """This adapter, with solves that go only as far as refinement needs: those under a source roughly."""


@runtime_checkable
class SolvesLoosely(Protocol):
    """For a solver that iterates, and whose solves are so dear that none should go further than it must."""

    def loosely(self) -> Adapter:
        """This adapter, with solves that leave a sixth or so of their change undone, and declare that."""


def loosely(adapter: Adapter) -> Adapter:
    """The adapter for a solve that the next will improve on, or of which only the shape is wanted."""
    return adapter.loosely() if isinstance(adapter, SolvesLoosely) else adapter


@runtime_checkable
class HasResidual(Protocol):
    """Gives refinement a truncation error, and so the amplitude of its random sources."""

    def residual(self, state: Floats, near: Solution) -> Floats | Failure:
        """R(state) as (cells, equations). `near` is a solution from which to take all else."""


@runtime_checkable
class TestsItself(Protocol):
    """For `sqa check`, since no estimator that trusts the solver's equations can see a faulty build."""

    def test_installation(self) -> tuple[bool, str]:
        """Whether the solver gets a problem with an exact answer right, and a sentence on what it got."""


@runtime_checkable
class DescribesCase(Protocol):
    """Gives the result, and so the report, its record of what was run."""

    def describe_case(self, base: Solution) -> Description:
        """`base` may have been saved by an earlier release, with less in its `restart`."""


@dataclass(frozen=True)
class Offer:
    """Which estimators an adapter can serve on its case, and at what price."""

    cannot_reconstruct: str = ""
    """Why not, as a clause; or empty if it can."""
    cannot_refine: str = ""
    prefers_refinement: bool = False
    """Whether reconstruction would leave some of the case's equations or outputs uncorrected."""
    refines_on_doubt: bool = False
    """Whether `auto` should turn to refinement when reconstruction doubts itself."""
    growth: float = 8.0
    """The cells of a subdivided mesh, for each cell of its parent."""
    bytes_per_cell: float = 3000.0
    """The memory of a solve on the subdivided mesh. The default is that of a typical segregated solver."""
    solve_seconds: float | None = None
    """Roughly what the user's own solve takes, at most."""


@runtime_checkable
class MakesOffer(Protocol):
    def offer(self) -> Offer:
        """For an adapter whose abilities depend on its case."""


def offer_of(adapter: Adapter) -> Offer:
    """The adapter's own offer, or else what its methods imply."""
    if isinstance(adapter, MakesOffer):
        return adapter.offer()
    kind = type(adapter)
    reconstructs = kind.truncation_error is not Adapter.truncation_error
    refines = isinstance(adapter, SolvesFiner) or (
        isinstance(adapter, TakesMesh) and hasattr(adapter.mesh, "face_nodes")
    )
    return Offer(
        cannot_reconstruct="" if reconstructs else f"{kind.__name__} has no `truncation_error`",
        cannot_refine="" if refines else f"{kind.__name__} has no `on_mesh`, or no mesh with faces",
        growth=2**adapter.mesh.dim,
    )
