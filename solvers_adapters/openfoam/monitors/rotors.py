"""The parts of a case that turn: MRF zones, a rotating frame, and rotating walls."""

from collections.abc import Iterator, Mapping

import numpy as np

from solvers_adapters.openfoam.files import is_on, matches, words
from solvers_adapters.openfoam.monitors.setting import (
    Entries,
    Rotor,
    condition_on,
    field_entries,
    matching,
    uniform_value,
)
from solvers_adapters.openfoam.polymesh import WALLS, Grid
from sqa.arrays import Ints


def find_rotors(
    grid: Grid,
    fields: Mapping[str, bytes],
    *,
    mrf: Entries | None = None,
    srf: Entries | None = None,
    zones: Mapping[str, Ints] | None = None,
) -> list[Rotor]:
    """From the expanded MRFProperties or SRFProperties, the cells of each cell zone, and the start fields."""
    velocity = field_entries(fields.get("Urel" if srf else "U", b""))
    rotors = [*_in_zones(grid, mrf or {}, zones or {}), *([_in_frame(grid, srf, velocity)] if srf else [])]
    taken = {patch for rotor in rotors for patch in rotor.patches}
    rotors += [rotor for rotor in _driven_walls(grid, velocity) if rotor.name not in taken]
    return [rotor for rotor in rotors if rotor.patches]


def _in_zones(grid: Grid, mrf: Entries, zones: Mapping[str, Ints]) -> Iterator[Rotor]:
    for name, entry in mrf.items():
        if not isinstance(entry, Mapping) or "axis" not in entry or not is_on(entry.get("active", True)):
            continue
        inside = np.zeros(grid.mesh.n_cells, dtype=bool)
        for zone in (zone for zone in zones if matches(str(entry.get("cellZone")), zone)):
            inside[zones[zone]] = True
        still = matching(grid, words(entry.get("nonRotatingPatches", [])))
        beside = [p for p in grid.of_type(*WALLS) if inside[grid.mesh.owner[grid.mesh.boundaries[p]]].any()]
        yield Rotor(name, entry["origin"], entry["axis"], [patch for patch in beside if patch not in still])


def _in_frame(grid: Grid, srf: Entries, velocity: Entries) -> Rotor:
    def turns(condition: Entries) -> bool:
        if condition.get("type") == "SRFVelocity":
            return is_on(condition.get("relative", False))
        return condition.get("type") not in ("SRFWallVelocity", "slip")

    patches = [wall for wall in grid.of_type(*WALLS) if turns(condition_on(grid, velocity, wall))]
    return Rotor("SRF", srf.get("origin", [0.0, 0.0, 0.0]), srf["axis"], patches)


def _driven_walls(grid: Grid, velocity: Entries) -> Iterator[Rotor]:
    for patch in grid.mesh.boundaries:
        condition = condition_on(grid, velocity, patch)
        origin, axis = (uniform_value(velocity, condition.get(key)) for key in ("origin", "axis"))
        if condition.get("type") == "rotatingWallVelocity" and origin is not None and axis is not None:
            yield Rotor(patch, origin.tolist(), axis.tolist(), [patch])
