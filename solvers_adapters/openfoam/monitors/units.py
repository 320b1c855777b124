"""OpenFOAM's dimension sets, as units that people read."""

import re

import numpy as np

from sqa.arrays import Floats

BASE_UNITS = ("kg", "m", "s", "K", "mol", "A", "cd")
LENGTH = np.eye(len(BASE_UNITS))[1]
UNKNOWN = ""
"""The units of a number whose field OpenFOAM did not write."""
_NAMED = {
    "kg/(m s2)": "Pa",
    "kg m/s2": "N",
    "kg m2/s2": "N m",
    "kg m2/s3": "W",
    "kg/s3": "W/m2",
    "kg/(s3 K)": "W/(m2 K)",
    "kg/(m s)": "Pa s",
}
_DIMENSIONS = re.compile(rb"\bdimensions\s*\[([-+.\de\s]*)\]")


def dimensions_in(content: bytes) -> Floats | None:
    """The powers of the base units, from the start of a field file."""
    found = _DIMENSIONS.search(content)
    powers = [float(word) for word in found[1].split()] if found else []
    return np.pad(powers, (0, len(BASE_UNITS) - len(powers))) if len(powers) in (5, 7) else None


def units_of(powers: Floats | None) -> str:
    if powers is None:
        return UNKNOWN
    above, below = (
        [f"{unit}{'' if n == 1 else f'{n:g}'}" for unit, n in zip(BASE_UNITS, side, strict=True) if n > 0]
        for side in (powers, -powers)
    )
    divisor = f"/({' '.join(below)})" if len(below) > 1 else "".join(f"/{unit}" for unit in below)
    text = (" ".join(above) or "1") + divisor
    return _NAMED.get(text, text)
