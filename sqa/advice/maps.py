"""Each cell's share of an output's error.

To first order the error is the sum over the cells of adjoint times truncation error times volume. With no
adjoint, it is taken as alike in the equations that bear on the output, and as fading far from the walls.
"""

import re
from collections.abc import Sequence
from typing import Literal

import numpy as np

from sqa.advice.facts import Facts
from sqa.arrays import Floats
from sqa.results.naming import name_of
from sqa.results.quantities import group, names, quantity

Basis = Literal["adjoint", "sources", ""]
MASKED_ERROR = "masked_error"
"""The group with a source as large as the error that the masks hide."""
REACH = 0.2
"""Of the walls' extent. From 0.1 to 1 the map matched the embedded solver's adjoint about as well."""
_MOMENTUM = re.compile(r"U(rel)?[xyz]|(momentum|velocity)_[xyz]", re.IGNORECASE)
_HEAT = re.compile(r"T|temperature|energy", re.IGNORECASE)
_THERMAL_WORDS = {"heat", "heatflux", "hf", "temperature", "nusselt", "gradt"}
_THERMAL_UNITS = re.compile(r"\b[KW]\b")


def error_shares(facts: Facts, key: str) -> tuple[Basis, Floats]:
    """The map, which sums to 1, and what it rests on. With nothing to rest on it is even."""
    adjoint = group(facts.result, "sensitivity")
    if key in adjoint and (shares := _as_shares(facts, adjoint[key].values)).any():
        return "adjoint", shares
    sizes = _truncation_errors(facts, key) or _kinks_in_corrections(facts)
    if (shares := sum(_as_shares(facts, each) for each in sizes) + np.zeros(facts.mesh.n_cells)).any():
        return "sources", shares / shares.sum()
    return "", np.full(facts.mesh.n_cells, 1 / facts.mesh.n_cells)


def _as_shares(facts: Facts, sizes: Floats) -> Floats:
    """Averaged once, since a signed error passes through zero amid the cells where it is largest."""
    smooth = facts.averaging @ np.nan_to_num(sizes, posinf=0.0)
    return smooth / (smooth.sum() or 1.0)


def _truncation_errors(facts: Facts, key: str) -> list[Floats]:
    """For each kind of equation that bears on the output, the size of its error over each cell."""
    terms = [each.values for each in group(facts.result, "truncation").values()]
    if not terms:
        return []
    hidden = sum(np.abs(each.values) for each in group(facts.result, MASKED_ERROR).values())
    errors = (np.abs(np.sum(terms, axis=0)) + hidden) * (facts.mesh.volumes * _fading(facts))[:, None]
    sizes = [np.linalg.norm(errors[:, columns], axis=1) for columns in _bearing_on(facts, key)]
    return [each for each in sizes if each.any()]


def _fading(facts: Facts) -> Floats | float:
    """As a source's pull on a body does. Without it, the huge cells of a far field would hold the map."""
    if facts.walls_away is None:
        return 1.0
    return (1 + facts.walls_away / REACH) ** -(facts.directions - 1.0)


def _bearing_on(facts: Facts, key: str) -> list[Sequence[int]]:
    """The columns of each kind of equation. Kinds have different units, so each counts alike."""
    equations, name = facts.equations, name_of(facts.result, key)
    momentum = [n for n, equation in enumerate(equations) if _MOMENTUM.fullmatch(equation)]
    if not momentum:  # nothing is known of these equations
        return [[n] for n in range(len(equations))]
    words, units = set(re.findall(r"[^\W_]+", name)), str(quantity(facts.result, key).attrs.get("units", ""))
    is_thermal = bool(_THERMAL_WORDS & {word.lower() for word in words} or _THERMAL_UNITS.search(units))
    feels_heat = is_thermal or "p_rgh" in equations  # through buoyancy
    others = [
        n
        for n, equation in enumerate(equations)
        if n not in momentum
        and not equation.lower().startswith("p")  # that of pressure is continuity, which moves no level
        and (equation in words or (feels_heat and _HEAT.fullmatch(equation)))
    ]
    return [momentum, *([n] for n in others)]


def _kinks_in_corrections(facts: Facts) -> list[Floats]:
    """For a solver that gives no residual. An error bends where it is made, and is smooth where carried."""
    sizes = []
    for key in names(facts.result, "cell"):
        change = quantity(facts.result, key, "correction").values.reshape(facts.mesh.n_cells, -1)
        sizes.append(np.linalg.norm(change - facts.averaging @ change, axis=1))
    return sizes
