"""What y+ says about a case's walls: whether their functions are in range, and which layers to keep whole."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from solvers_adapters.openfoam.case import Case
from solvers_adapters.openfoam.monitors.setting import condition_on, field_entries
from sqa.adapter import Solution
from sqa.adapter.abilities import LAYER_KEPT
from sqa.arrays import Floats
from sqa.findings import Finding, doubt, listed, note

SUBLAYER = 5.0
"""The y+ up to which velocity is linear in height, so that the mesh resolves the wall."""
LOG_LAYER = 30.0
"""The y+ from which the log law holds. A wall layer is not split to less."""
NEARLY_LOG = 20.0
"""Here the log law is a tenth too fast. A wall function below this is out of its range."""
SOME, MOST = 0.2, 0.5
"""Shares of the walls' area.

With some out of range what is measured on walls is doubted, and with most, all.
"""
HIGH_REYNOLDS = ("kEpsilon", "realizableKE", "RNGkEpsilon", "buoyantKEpsilon", "LRR", "SSG")
"""Models that cannot be integrated to a wall, however fine the mesh."""
ROUGH = ("Rough", "atm", "Atm")
"""Their functions scale with the roughness, and y+ says nothing of their range."""


@dataclass(frozen=True)
class Wall:
    name: str
    area: float
    y_plus: tuple[float, float, float]
    """Below which a tenth, a half and nine tenths of its area lie."""
    modelled: bool
    """Whether it has a wall function."""
    out_of_range: float
    """The share of its area where that function, or the lack of one, does not suit y+."""

    @property
    def keeps_layer(self) -> bool:
        """Whether halving its cells' height would take its function below the log layer."""
        middle = self.y_plus[1]
        return self.modelled and middle < 2 * LOG_LAYER and (middle > SUBLAYER or self.out_of_range > MOST)

    def __str__(self) -> str:
        low, middle, high = (f"{float(f'{value:.2g}'):g}" for value in self.y_plus)
        return f"{self.name} {middle} ({low} to {high})"


def survey(
    case: Case, files: Mapping[str, bytes], y_plus: Mapping[str, Floats], areas: Mapping[str, Floats]
) -> list[Wall]:
    """The walls that the fluid sticks to. `y_plus` and `areas` are by face of the mesh that was run."""
    eddy, velocity = (
        field_entries(files.get(name, b"")) for name in ("nut", "Urel" if "Urel" in files else "U")
    )
    walls = []
    for name, values in y_plus.items():
        if not len(values) or condition_on(case.grid, velocity, name).get("type") == "slip":
            continue
        function = str(condition_on(case.grid, eddy, name).get("type", ""))
        modelled = "WallFunction" in function and "LowRe" not in function
        wrong = values > SUBLAYER
        if modelled:
            wrong = (values < NEARLY_LOG) & (wrong | (case.dictionaries.model in HIGH_REYNOLDS))
            wrong &= not any(word in function for word in ROUGH)
        order, weights = np.argsort(values), areas[name] / areas[name].sum()
        low, middle, high = np.interp([0.1, 0.5, 0.9], np.cumsum(weights[order]), values[order]).tolist()
        walls.append(
            Wall(name, float(areas[name].sum()), (low, middle, high), modelled, float(weights @ wrong))
        )
    return walls


def range_findings(walls: Sequence[Wall], answer: Solution) -> Iterator[Finding]:
    if not walls:
        return
    largest = sorted(walls, key=lambda wall: -wall.area)
    yield note("y-plus", f"y+ by wall, at the median and over the middle 80% of its area: {_named(largest)}.")
    share = sum(wall.area * wall.out_of_range for wall in walls) / sum(wall.area for wall in walls)
    worst = [wall for wall in largest if wall.out_of_range > SOME]
    if not worst:
        return
    what = (
        "wall function is out of its range"
        if worst[0].modelled
        else "first cell is too high for a resolved wall"
    )
    message = (
        f"The {what} on {share:.0%} of the walls' area, with y+ on {_named(worst)}. There the solution is "
        "outside the asymptotic range: it goes on changing with the first cell's height."
    )
    remedy = (
        f"Make y+ at least {LOG_LAYER:g} under a wall function, or about 1 with a model that resolves "
        "the wall."
    )
    if share > SOME:
        yield doubt("wall-function-range", message, remedy, _feeling(answer, everywhere=share > MOST))
    else:
        yield doubt("wall-function-range", message, remedy, [*answer.walls, *_on(worst, answer)] or ["nut"])


def kept_finding(walls: Sequence[str], answer: Solution) -> Finding:
    message = (
        f"The first cells on {listed(walls)} keep their height, since halving it would take the "
        "wall function out "
        "of the log layer. So the band is that at this mesh's own y+, and leaves out how the "
        "answer depends on y+."
    )
    return note(
        LAYER_KEPT, message, "To see that, run a mesh with another first cell.", _feeling(answer, False)
    )


def _feeling(answer: Solution, everywhere: bool) -> list[str]:
    """The quantities that a wall's treatment changes. A flow rate that an inlet gives is not among them."""
    outputs = [name for name in answer.outputs if not name.startswith("flow_rate_")]
    return [*outputs, *answer.walls, *(n for n in answer.fields if everywhere or n in answer.secondary)]


def _on(walls: Sequence[Wall], answer: Solution) -> list[str]:
    """The outputs that are taken on these walls alone."""
    named = [name for name in answer.outputs if any(wall.name in name for wall in walls)]
    return [*named, *(["reattachment"] if "reattachment" in answer.outputs else [])]


def _named(walls: Sequence[Wall]) -> str:
    return listed([str(wall) for wall in walls], most=8)
