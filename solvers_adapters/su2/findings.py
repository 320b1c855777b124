"""What the adapter has to tell the user about a case or a solve."""

from collections.abc import Iterator, Mapping, Sequence

from solvers_adapters.su2.case import Case
from solvers_adapters.su2.convergence import Settled
from solvers_adapters.su2.installation import Installation
from solvers_adapters.su2.outputs import FORCES, Output
from sqa.findings import Finding, doubt, note

NEAR_ZERO = 1e-3
"""Of the largest force coefficient. A smaller one is zero by symmetry, and its band is mostly noise."""
SURE_DRAG = 6
"""Times its change under subdivision, which is twice its band. A smaller drag is no fit divisor."""


def of_case(case: Case, su2: Installation) -> Iterator[Finding]:
    if su2.no_wrapper:
        yield note(
            "no-wrapper",
            f"The band is whole, but there are no random sources, model terms or adjoint: {su2.no_wrapper}.",
            "For those, install conda-forge's SU2, or build with the wrapper and set solver.python.",
        )
    if any(word.upper().endswith(("_FUNCTION", "_MODEL")) for word in _wall_functions(case)):
        yield doubt(
            "wall-functions",
            "The case has wall functions. A subdivision halves y+, so the model changes with the mesh.",
            "Resolve the wall, or set model.levels = 2 to see whether the values settle.",
        )
    if case.cfg.number("LIMITER_ITER", 1e9) < case.cfg.number("ITER", 1000):
        yield note(
            "frozen-limiter",
            "LIMITER_ITER freezes the limiter, so the solution depends on its path. Each restart thaws it.",
        )


def of_ending(settled: Settled) -> Iterator[Finding]:
    """The verdict weighs the iterative errors themselves. This says where they come from."""
    name, residuals = next(item for item in settled.leg.history.items() if item[0].startswith("rms["))
    state = f"after {settled.iterations:,} iterations, with {name} at {residuals[-1]:.1f}"
    if settled.ending == "stalled":
        message = f"SU2's solution still wanders {state}. The band is widened by this iterative error."
        yield note("stalled", message, "The flow may be unsteady, or a limiter may flicker.")
    if settled.ending == "unfinished":
        yield doubt("unconverged", f"SU2 has not converged {state}.", "Raise solver.iterations, or the CFL.")


def of_shock(outputs: Sequence[Output]) -> Iterator[Finding]:
    if names := [output.name for output in outputs if output.group == FORCES]:
        yield note(
            "shock-on-wall",
            "A shock stands on the wall, so the forces may oscillate with the mesh. Their bands allow for "
            "its place within a cell.",
            "model.levels = 2 shows whether they do.",
            names,
        )


def of_ratios(coarse: Mapping[str, float], fine: Mapping[str, float]) -> Iterator[Finding]:
    """Lift over drag has no limit if the drag may be zero, as an inviscid one is."""
    for name in fine:
        drag = name.replace("CEff", "CD", 1)
        if drag != name and drag in fine and abs(coarse[drag]) < SURE_DRAG * abs(fine[drag] - coarse[drag]):
            message = f"{drag} is too near zero, beside its error, for {name} to have a band."
            yield doubt("ratio", message, "Quote the lift and the drag.", [name])


def secondary_outputs(outputs: Sequence[Output], values: Mapping[str, float]) -> list[str]:
    forces = {o.name: abs(values[o.name]) for o in outputs if o.group == FORCES and o.column != "CEff"}
    vanishing = [name for name, size in forces.items() if size < NEAR_ZERO * max(forces.values())]
    return [o.name for o in outputs if o.secondary or (o.name in vanishing and o.column != "CD")]


def _wall_functions(case: Case) -> list[str]:
    return [word for word in case.cfg.words("MARKER_WALL_FUNCTIONS") if word.upper() != "NO_WALL_FUNCTION"]
