"""What a column's name says about it. A name is a hint: the readers check it against the values."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from sqa.tables.units import is_length, is_time, is_unit, multiplier, normalized

Role = Literal[
    "spacing",
    "size",  # `mesh size`: a spacing to some people, a count to others
    "cells",
    "nodes",
    "per-side",
    "derived",  # from the spacing, as `h^2` is
    "time-step",
    "time",
    "iteration",
    "cost",  # of a run, or another fact about it
    "worked",  # a step of the user's own grid study, such as `GCI`
    "setting",  # a number that is often an input, such as `Re`
    "family",  # text that tells studies apart, such as `solver`
    "label",
    "remark",
]
MEASURES: frozenset[Role | None] = frozenset({"spacing", "size", "cells", "nodes", "per-side"})
CLOCKS: frozenset[Role | None] = frozenset({"time", "iteration"})

_CELLS = r"(cells?|elements?|elems?|volumes|cvs|zellen|elemente)"
_NODES = r"(nodes?|points?|pts|vertices|vertex|dofs?|unknowns|knoten)"
_GRID = r"(grid|mesh|cell|element)"
_NUMBER_OF = r"(total)?(n|no|nr|nb|num|number|total|#)?(of)?"
_COUNT = r"(count|number|total|n|no|#)?"
_HOURS = r"(time|hours?|hrs?|seconds|secs?|minutes|mins?)"
# Matched in this order, against the name in lower case without blanks.
_ROLES: dict[Role, str] = {
    "size": r"(grid|mesh)(size|resolution)",
    "spacing": rf"h|hi|h/h(1|0|min|max|ref)|hi/h1|(d|delta|δ)[xh]|dx/dx1|{_GRID}?spacingh?"
    rf"|{_GRID}(size|width)h?|gridh|stepsize|basesize",
    "cells": rf"n|ni|nc|{_NUMBER_OF}(grid|mesh)?{_CELLS}{_COUNT}|(grid|mesh)count",
    "nodes": rf"{_NUMBER_OF}(grid|mesh)?{_NODES}{_COUNT}",
    "per-side": rf"n[xyzjk]|[ijk](max|dim)|(n|{_CELLS}|{_NODES})per(side|edge|direction)",
    "derived": r"h(\^|\*\*)?[2-4p]|1/n|1/h|(1/)?n(\^|\*\*)[-(\d./)]+|(1/)?sqrt\((1/)?n\)|\(1/n\)(\^|\*\*).+"
    r"|gridfactor|ratio",
    "time-step": r"(d|delta|δ)t|ti|timestep(size)?|deltatime",
    "time": r"(flow|cur|current|physical|solution|simulation|simulated|sim)?time|zeit|temps|tiempo",
    "iteration": r"(time|outer|inner|current)?(iter(ation)?s?|step)(no|number|#)?|its?|(accumulated)timestep",
    "cost": rf"{_NUMBER_OF}(solver|nonlinear|newton|mpi|cpu)?"
    r"(iter(ation)?s?|(time)?steps|cores|cpus?|procs?|processors?|ranks|threads)"
    r"(count|run|toconverge(nce)?)?"
    r"|(total)?(solver)?(run(ning)?|cpu|gpu|wall|(wall)?clock|elapsed|exec(ution)?|solver?"
    rf"|comput[a-z]*|calc[a-z]*|core|node|meshing){_HOURS}(per[a-z]+)?|(cpu|gpu|core)h|wallclock|elapsed"
    r"|timeperiter(ation)?|(peak|max)?(memory|mem|ram)(use|usage|used)?|(computational|cpu)cost|.*residuals?",
    "worked": r".*(gci|richardson|extrapolat|asymptotic).*|(grid|mesh)?refinement(ratio|factor)r?"
    r"|(observed|apparent)?order(of(accuracy|convergence))?p?|convergence(order|rate|ratio)|eoc|pobs"
    r"|(%|pct|percent(age)?|rel(ative)?)+(change|diff(erence)?)%?|(safetyfactor|factorofsafety)",
    "setting": r"alpha|α|aoa|angle(ofattack)?|beta|β|yaw|re|reynolds(number)?|ma?|mach(number)?|cfl|courant",
    "family": r"(turbulence|turb|flux|convection)?(solver|code|scheme|model|method|limiter)|turbulence"
    rf"|software|config(uration)?|geometry|design|variant|{_GRID}?(family|topology)|{_GRID}type",
    "label": rf"({_GRID}|level|run|case|row|refinement)?(id|no|nr|number|index|level|name|label|#)?"
    r"|unnamed:\d+",
    "remark": r"notes?|comments?|remarks?|description|status|converged\??|date|author|file(name)?",
}
_PATTERNS = {role: re.compile(pattern) for role, pattern in _ROLES.items()}


class Heading(NamedTuple):
    role: Role | None  # None for a quantity
    unit: str = ""
    multiplier: float = 1.0  # of a count


def role_of(name: str) -> Role | None:
    return read_heading(name).role


@lru_cache(maxsize=8192)
def read_heading(name: str) -> Heading:
    """A column's role, whatever its case, markup, units or definition (`h=sqrt(1/N)`)."""
    text = normalized(name[:120]).partition("=")[0].strip(" *`")
    if role := _role(text):
        return Heading(None if _is_temperature(text) else role)
    readings = [(_role(bare), bare, unit) for bare, unit in _without_unit(text)]
    for role, bare, unit in readings:
        if heading := role and _with_unit(role, bare, unit):
            return heading
    return Heading(None, next((unit for _, _, unit in readings if is_unit(unit)), ""))


def _role(text: str) -> Role | None:
    squeezed = re.sub(r"[\s_$\\{}`]|(?<=[a-z])[-.,]", "", text.casefold())
    return next(
        (role for role, pattern in _PATTERNS.items() if squeezed and pattern.fullmatch(squeezed)), None
    )


def _is_temperature(text: str) -> bool:
    """`ΔT` is a temperature and `TI` a turbulence intensity, where `Δt`, `deltaT` and `t_i` are steps."""
    return bool(re.fullmatch(r"\$?(Δ|d|\\?Delta) ?_?T\$?|delta[ _]T|DELTA T|T_?[Ii]|ti", text))


def may_be_a_temperature(name: str) -> bool:
    """OpenFOAM's time step is `deltaT`, and so is many a temperature difference."""
    return bool(re.fullmatch(r"(?i:d|delta)T", name))


def _without_unit(text: str) -> list[tuple[str, str]]:
    """The ways to read the text as a name and a unit: `h [mm]`, `h_mm`, `N / 10^6`, `million cells`."""
    if bracketed := re.fullmatch(r"(.+?) ?(?:\[([^\[\]]*)\]|\(((?:[^()]|\([^()]*\))*)\))", text):
        bare, unit = bracketed[1], (bracketed[2] or bracketed[3] or "").strip()
        return [(bare, unit), *_without_unit(bare)]
    cuts = list(re.finditer(r" in |[ _,/×*]+|x(?= ?1)", text))
    ways = [(text[: cut.start()], text[cut.end() :]) for cut in cuts]
    ways = [(bare, unit) for bare, unit in ways if is_length(unit) or is_time(unit) or multiplier(unit)]
    if leading := re.fullmatch(rf"(?i)(.+?) ?(?:of )?({_CELLS}|{_NODES})", text):
        ways += [(leading[2], leading[1])] if multiplier(leading[1]) else []
    return ways


def _with_unit(role: Role, bare: str, unit: str) -> Heading | None:
    """The role that the unit leaves to a name: `h [W/m2K]` is no spacing, and `level [m]` no label."""
    counted = re.fullmatch(rf"(?i)(.*?) ?(?:of )?({_CELLS}|{_NODES})", unit)
    factor = multiplier(counted[1] if counted else unit)
    if role == "size" or bare.casefold() in ("grid", "mesh"):
        if is_length(unit) and unit != "M":
            return Heading("spacing", unit)
        if counted or factor:
            return Heading((counted and _role(counted[2])) or "cells", "", factor or 1)
    if role in ("cells", "nodes") and factor and (len(bare) > 1 or unit not in ("m", "mm", "K")):
        return Heading(role, "", factor)
    physical = is_unit(unit) or bool(re.match(r"(?i)k?[wj] ?/", unit))
    if role == "time-step" and _is_temperature(bare) and not is_time(unit):
        return None
    fits = {
        "spacing": is_length(unit) or unit == "%",
        "derived": True,
        "time-step": is_time(unit),
        "time": is_time(unit),
        "cost": True,
        "worked": True,
        "setting": unit.startswith(("deg", "°", "rad")),
    }
    return Heading(role, unit if physical else "") if not physical or fits.get(role) else None
