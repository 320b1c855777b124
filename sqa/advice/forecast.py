"""How many cells would narrow an output's band to a target, if the mesh were refined everywhere alike."""

import re
from dataclasses import dataclass
from math import isfinite, log2

import numpy as np

from sqa.advice.facts import NOT_OF_THE_MESH, Facts
from sqa.advice.wording import amount, count
from sqa.errors import InputError
from sqa.results.naming import name_of
from sqa.results.quantities import group, quantity

SMOOTH, USUAL, ROUGH = 2.0, 1.5, 1.0
"""Orders. Laminar flows with corners showed 1 to 2, and RANS under subdivision 0.3 to 1.7."""
LOWEST_ORDER = 0.5
DOUBT_IF_OBSERVED, DOUBT_IF_ASSUMED = 4 / 3, 2.0
"""A forecast's range is that of an order so many times higher or lower. Sharp corners have shown under 1."""
FEW_MASKS = 0.1
"""Of the band. With less from masked cells, a reconstructed flow counts as smooth."""
ITERATION_LEFT = 0.1
"""Of the target: the iterative error that a forecast allows the finer solve."""
_OBSERVED = "from the two subdivisions"
_OF_MASKS = (
    " Most of this band is a bound on masked cells, which shrinks less steadily than the error does."
    ' Try model.estimator = "refinement" first, which masks none.'
)
_TURBULENCE = re.compile(r"k|epsilon|omega|nu_?tilde?a?|turb.*", re.IGNORECASE)


@dataclass(frozen=True)
class Forecast:
    target: float
    """The band's half-width, in the output's units."""
    cells: int | None
    """Or nodes, for a node-centred solver. None if no mesh would reach the target."""
    order: float
    """At which the band is taken to shrink with the cells' size."""
    text: str


def parse_target(facts: Facts, key: str, target: float | str | None) -> float:
    """In the output's units. With none given, half of the band."""
    if target is None:
        return facts.band(key) / 2
    text, name = str(target).strip(), name_of(facts.result, key)
    try:
        value = float(text.removesuffix("%"))
    except ValueError:
        value = np.nan
    if not (isfinite(value) and value > 0):
        raise InputError(f"{text!r} is no target for {name}. Give a positive number, or a share such as 1%.")
    if not text.endswith("%"):
        return value
    if not (best := abs(float(quantity(facts.result, key, "corrected")))) > 0:
        raise InputError(f"{name} is zero, so {text} of it is no target. Give a number in its own units.")
    return value / 100 * best


def forecast(facts: Facts, key: str, target: float) -> Forecast:
    band, parts, now = facts.band(key), facts.parts(key), facts.mesh.n_cells
    (order, why), aim = _order(facts, key), amount(facts, key, target)
    if band <= target:
        return Forecast(target, now, order, f"The band is within {aim} on the present {now:,} {facts.unit}.")
    fixed = parts["model"] + parts["wall_function"]
    room = target - fixed - min(parts["iteration"], ITERATION_LEFT * target)
    if room <= 0:
        cause = "the model" if parts["model"] > parts["wall_function"] else "the wall function"
        text = f"No finer mesh reaches {aim}: {amount(facts, key, fixed)} stays, most of it from {cause}."
        return Forecast(target, None, order, text)
    excess = (band - sum(parts[part] for part in NOT_OF_THE_MESH)) / room
    if excess <= 1:
        return Forecast(target, now, order, f"The present mesh would reach {aim} if it were converged.")

    def cells(order: float) -> float:
        return now * float(np.exp2(min(facts.directions / order * log2(excess), 200.0)))

    doubt = DOUBT_IF_OBSERVED if why == _OBSERVED else DOUBT_IF_ASSUMED
    fewest, most = cells(min(order * doubt, SMOOTH)), cells(order / doubt)
    text = (
        f"Refined everywhere, about {count(cells(order))} {facts.unit} would reach {aim}, where there are "
        f"{now:,} now. That takes the order as {order:.2g}, {why}; "
        f"other likely orders give {count(fewest)} to {count(most)}."
    )
    if parts["masks"] > band / 2:
        text += _OF_MASKS
    elif (
        why != _OBSERVED
        and "refinement" in facts.result.children
        and "richardson" not in facts.result.children
    ):
        text += " model.levels = 2 measures the order."
    return Forecast(target, round(cells(order)), order, text)


def _order(facts: Facts, key: str) -> tuple[float, str]:
    """The order, and a clause on where it comes from."""
    levels = group(facts.result, "refinement")
    if key in levels and levels[key].size > 2:
        first, second = np.diff(levels[key].values)[-2:].tolist()
        if first * second > 0:
            return float(np.clip(log2(first / second), LOWEST_ORDER, SMOOTH)), _OBSERVED
    if facts.record.order == 1:
        return ROUGH, "that of the upwind scheme"
    shocks = group(facts.result, "masks").get("shocks")
    if facts.finding("shock-on-wall") or (shocks is not None and shocks.any()):
        return ROUGH, "as behind a shock"
    is_refined, is_turbulent = bool(levels), any(map(_TURBULENCE.fullmatch, facts.equations))
    if is_turbulent and is_refined:
        return ROUGH, "as is usual with a turbulence model"
    if is_turbulent or is_refined or facts.parts(key)["masks"] > FEW_MASKS * facts.band(key):
        return USUAL, "as is usual for a second-order scheme on a real mesh"
    return SMOOTH, "that of the scheme on a smooth flow"
