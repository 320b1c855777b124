"""What time OpenFOAM thinks it is during a launch.

A steady solver counts its iterations as time, and ramps and timed sources follow that count. So the user's
own run goes by their clock. For every later iteration the clock stands still where that run ended, and each
solve then sees the conditions that the user's answer had.
"""

import math
from dataclasses import dataclass
from typing import Any

DIGITS = 12
STILL = 1e-9
"""The step of a clock that stands still, over its time."""


@dataclass(frozen=True)
class Clock:
    start: float
    step: float

    @classmethod
    def standing_at(cls, time: float, iterations: int) -> "Clock":
        """One that comes just short of `time` after so many iterations."""
        step = STILL * 10 ** math.floor(math.log10(time or 1.0))
        return cls(float(name_of((time or 1.0) - (iterations + 1) * step)), step)

    def controls(self, iterations: int, interval: int) -> dict[str, Any]:
        """The entries of controlDict for a launch that writes after each `interval`."""
        return {
            "startFrom": "startTime",
            "startTime": self.start,
            "stopAt": "endTime",
            "endTime": self.start + iterations * self.step,
            "deltaT": self.step,
            "adjustTimeStep": False,
            "writeControl": "timeStep",
            "writeInterval": interval,
            "purgeWrite": 0,
            "timeFormat": "general",
            "timePrecision": DIGITS,
        }


def name_of(time: float) -> str:
    """The name of a time's folder."""
    return f"{time:.{DIGITS}g}"
