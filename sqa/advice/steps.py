"""What to change about a case, so that one output's band narrows. Each rule looks at one part of the band."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from sqa.advice.facts import NOT_OF_THE_MESH, Facts
from sqa.advice.regions import Region
from sqa.advice.splitting import kept_layer
from sqa.advice.wording import amount, count, rough
from sqa.arrays import Flags
from sqa.findings import listed

WORTH_A_STEP = 0.2
"""Of the band or of the target, whichever is less. A smaller part is left alone."""
RESOLVED, SUBLAYER, LOG_LAYER, WELL_IN_LOG_LAYER = 1.0, 5.0, 30.0, 60.0
"""Values of y+. The last leaves room for a wall layer to be split once."""


@dataclass(frozen=True)
class Step:
    code: Literal["converge", "first-cell", "refine", "model", "none"]
    text: str


def steps_for(facts: Facts, key: str, target: float, regions: Sequence[Region], split: Flags) -> list[Step]:
    """The wall and the iteration come first, since either spoils the estimate of the rest."""
    band, parts = facts.band(key), facts.parts(key)
    is_out_of_range = bool(facts.finding("wall-function-range", key))
    of_mesh = band - sum(parts[part] for part in NOT_OF_THE_MESH)
    sized = [
        (float("inf") if is_out_of_range else parts["wall_function"], _first_cell(facts)),
        (parts["iteration"], _converge(facts, key, parts["iteration"])),
        *sorted(
            [(of_mesh, _refine(facts, regions, split)), (parts["model"], _model(facts, key, parts["model"]))],
            key=lambda pair: -pair[0],
        ),
    ]
    least = WORTH_A_STEP * target if band > target else band
    steps = [step for size, step in sized if size > least]
    return steps or [Step("none", "Nothing needs to change.")]


def _converge(facts: Facts, key: str, part: float) -> Step:
    cause = f"Iteration leaves {amount(facts, key, part)}"
    if facts.finding("stalled"):
        remedy = "Lower the relaxation factors or the CFL number; if it still swings, run it as a transient."
        return Step("converge", f"Steady the solve. {cause}, and more of it will not help. {remedy}")
    found = facts.finding("stops-early") or facts.finding("unconverged")
    return Step("converge", f"Converge further. {cause}. {found.remedy if found else ''}".rstrip())


def _first_cell(facts: Facts) -> Step:
    record, changes = facts.record, "; ".join(_wall_changes(facts))
    bare = [w for w, y in record.y_plus.items() if w not in record.wall_functions and y[1] > LOG_LAYER]
    if bare:
        easier = f"Use a wall function on {listed(bare, 4)}, where y+ is in the log layer and there is none."
        return Step("first-cell", f"{easier} Or change the first cell's height: {changes}.")
    if changes:
        return Step("first-cell", f"Change the first cell's height: {changes}.")
    aim = f"Keep y+ above {LOG_LAYER:g} under a wall function, or near {RESOLVED:g} without one"
    return Step("first-cell", f"Run a second height of the first cell, to see what it changes. {aim}.")


def _wall_changes(facts: Facts) -> Iterator[str]:
    """y+ is proportional to the first cell's height, if the wall's shear stays as it is."""
    record = facts.record
    modelled = {w: y for w, y in record.y_plus.items() if w in record.wall_functions and 0 < y[0] < LOG_LAYER}
    if modelled:
        higher = [
            f"{rough(WELL_IN_LOG_LAYER / y[1])} times on {wall}"
            for wall, y in modelled.items()
            if 1.2 * y[1] < WELL_IN_LOG_LAYER
        ]
        lower = f"lower it {rough(max(y[1] for y in modelled.values()) / RESOLVED)} times"
        resolve = f"{lower}, to y+ {RESOLVED:g}, with a model that resolves the wall"
        yield (
            f"raise it {listed(higher, 4)}, to y+ {WELL_IN_LOG_LAYER:g}; or {resolve}" if higher else resolve
        )
    too_high = [
        f"{count(y[2] / RESOLVED)} times on {wall}"
        for wall, y in record.y_plus.items()
        if wall not in record.wall_functions and y[2] > SUBLAYER
    ]
    if too_high:
        yield f"lower it {listed(too_high, 4)}, to y+ {RESOLVED:g}"


def _refine(facts: Facts, regions: Sequence[Region], split: Flags) -> Step:
    scheme = " Better, use a second-order scheme in place of upwind." * (facts.record.order == 1)
    layer = " Keep the first cells' height, for the wall function." * bool(kept_layer(facts).any())
    if not regions:
        return Step("refine", f"Refine everywhere: no region stands out.{layer}{scheme}")
    cells, share = sum(each.cells for each in regions), sum(each.share for each in regions)
    others = {1: "", 2: ", and in the other region"}.get(len(regions), ", and in the other regions")
    worth = (
        f"{rough(100 * cells / facts.mesh.n_cells)}% of the {facts.unit} make about {share:.0%} of the error"
    )
    how = "Halve the spacing there in your mesher; `sqa export` marks them."
    if split.any():
        how = (
            f"Splitting them adds {count(split.sum() * (2**facts.directions - 1))}; `sqa export` marks them."
        )
    return Step("refine", f"Refine {regions[0].name}{others}: {worth}. {how}{layer}{scheme}")


def _model(facts: Facts, key: str, part: float) -> Step:
    text = f"The model's own terms leave {amount(facts, key, part)}, which no mesh removes."
    return Step("model", f"Compare with a measurement, or with another turbulence model. {text}")
