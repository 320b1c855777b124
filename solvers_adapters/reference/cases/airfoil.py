"""The NACA 0012 on an O-grid, which a Karman-Trefftz map makes nearly orthogonal."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.interpolate import CubicSpline

from solvers_adapters.reference.case import Case
from solvers_adapters.reference.cases.grids import clustered, mapped_mesh
from solvers_adapters.reference.flow import flow_case
from solvers_adapters.reference.options import Options
from sqa.arrays import Floats

FAR_FIELD = 50.0
"""The outer boundary's distance, in chords."""
NOSE_CROWDING = 0.3
"""How strongly the cells are drawn towards the leading edge."""
# The thickness formula, with the last coefficient set so that the trailing edge closes.
THICKNESS = 0.6 * np.array([0.2969, -0.1260, -0.3516, 0.2843, -0.1036])
POWERS = np.array([0.5, 1, 2, 3, 4])
NOSE_FOCUS = THICKNESS[0] ** 2 / 4
EXPONENT = 2 - 2 * np.arctan(-THICKNESS @ POWERS) / np.pi


def naca0012(options: Options) -> Case:
    """The NACA 0012 airfoil on an O grid. `cells` counts around the airfoil, then outwards."""
    viscous = options.equations != "euler"
    strength = 2.8 + (np.log(options.reynolds or 1.0) / 4 if viscous else 0.0)
    mesh = mapped_mesh(
        options, lambda s, t: _place(s, clustered(t, strength)), {"j-min": "airfoil", "j-max": "farfield"}
    )
    boundaries = {"airfoil": "no-slip-wall" if viscous else "slip-wall", "farfield": "farfield"}
    case = flow_case(mesh, options.model_copy(update={"boundaries": boundaries}))
    # Well below the critical Mach number there is no shock, and so no entropy and no drag.
    if viscous or (options.mach or 0) + 0.05 * abs(options.alpha or 0) > 0.7:
        return case
    return replace(case, known={"entropy": 0.0, "drag": 0.0, "drag_pressure": 0.0})


def _place(around: Floats, outwards: Floats) -> tuple[Floats, Floats]:
    angle = 2 * np.pi * (around % 1)
    angle += NOSE_CROWDING * (np.sin(angle) - np.sin(2 * angle) / 2) * (1 - outwards) ** 2
    body = _near_circle()(np.minimum(angle, 2 * np.pi - angle))
    circle = np.exp(body * (1 - outwards) + np.log(4 * FAR_FIELD) * outwards + 1j * angle)
    ratio = ((circle - 1) / (circle + 1)) ** EXPONENT
    z = (1 - NOSE_FOCUS * ratio) / (1 - ratio)
    return z.real, z.imag


def _near_circle() -> Any:
    """The logarithm of the radius against the angle, of the upper surface under the inverse map."""
    x = (1 + np.cos(np.linspace(0, np.pi, 2001)))[1:] / 2
    z = x + 1j * (x[:, None] ** POWERS @ THICKNESS)
    root = ((z - 1) / (z - NOSE_FOCUS)) ** (1 / EXPONENT)
    circle = np.append(1, (1 + root) / (1 - root))
    return CubicSpline(np.abs(np.angle(circle)), np.log(np.abs(circle)))
