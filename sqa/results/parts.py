"""Outputs that add up to another, as drag_pressure and drag_viscous do to drag."""

from collections.abc import Mapping

import numpy as np


def parts_among(outputs: Mapping[str, float], name: str) -> list[str]:
    # A component keeps its axis last: force_pressure_x and force_viscous_x are the parts of force_x.
    stem, axis = (name[:-2], name[-2:]) if name.endswith(("_x", "_y", "_z")) else (name, "")
    parts = [part for part in outputs if part.startswith(f"{stem}_") and part.endswith(axis) and part != name]
    if name not in outputs or len(parts) < 2:
        return []
    values = np.array([outputs[part] for part in parts])
    return parts if abs(values.sum() - outputs[name]) <= 1e-5 * np.abs(values).sum() else []
