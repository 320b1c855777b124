"""The lines that a case samples with `sets`."""

from collections.abc import Mapping

import numpy as np

from solvers_adapters.openfoam.monitors.reading import plain_name, unused
from solvers_adapters.openfoam.monitors.setting import Entries, Setting
from sqa.arrays import Floats
from sqa.mesh.ragged import unit


def sampled_lines(setting: Setting) -> dict[str, Floats]:
    """The points of each, under its own name. A line that is sampled twice is there once."""
    lines: dict[str, Floats] = {}
    for function, entries in setting.enabled.items():
        sets = entries.get("sets", []) if entries["type"] == "sets" else []
        for name, entry in sets.items() if isinstance(sets, Mapping) else sets:
            points = _points(entry) if isinstance(entry, Mapping) else None
            if points is None or any(np.array_equal(points, known) for known in lines.values()):
                continue
            name = plain_name(name) if plain_name(name) not in lines else plain_name(function, name)
            lines[unused(name or "line", lines)] = points
    return lines


def _points(entry: Entries) -> Floats | None:
    """None for a set that is no line through the cells, such as one on a patch."""
    kind = str(entry.get("type"))
    if kind.startswith("patch"):
        return None
    if "start" in entry and "end" in entry:
        return np.linspace(entry["start"], entry["end"], max(int(entry.get("nPoints", 2)), 2), dtype=float)
    if kind == "circle":
        origin, axis = np.asarray(entry["origin"], float), unit(np.asarray(entry["circleAxis"], float))
        arm = np.asarray(entry["startPoint"], float) - origin
        angles = np.radians(np.arange(0, 360, entry["dTheta"]))[:, None]
        return origin + arm * np.cos(angles) + np.cross(arm, axis) * np.sin(angles)
    return np.asarray(entry["points"], float).reshape(-1, 3) if len(entry.get("points", [])) else None
