"""`adapter = "su2-example"`: a shipped case on a mesh of any size, solved by SU2.

`cells` is about the number across the mesh. Twice as many split each cell in two each way.
"""

from collections.abc import Callable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

import numpy as np
from pydantic import Field

from solvers_adapters.su2.adapter import Su2
from solvers_adapters.su2.case import Case
from solvers_adapters.su2.cfg import Cfg
from solvers_adapters.su2.installation import find_installation
from solvers_adapters.su2.mesh_file import write_mesh
from solvers_adapters.su2.options import Options
from sqa.arrays import Floats
from sqa.errors import InputError, suggest
from sqa.mesh import Mesh, read_mesh, structured
from sqa.mesh.grids import Patch, from_blocks

EULER = Cfg({}).changed(
    SOLVER="EULER",
    FREESTREAM_PRESSURE=101325.0,
    FREESTREAM_TEMPERATURE=288.15,
    MARKER_EULER="wall",
    MARKER_FAR="farfield",
    MARKER_MONITORING="wall",
    REF_AREA=1.0,
    REF_ORIGIN_MOMENT_X=0.25,
    REF_ORIGIN_MOMENT_Y=0.0,
    REF_ORIGIN_MOMENT_Z=0.0,
    CONV_NUM_METHOD_FLOW="JST",
    JST_SENSOR_COEFF="0.5, 0.02",
    TIME_DISCRE_FLOW="EULER_IMPLICIT",
    CFL_NUMBER=200,
    LINEAR_SOLVER_PREC="ILU",
    LINEAR_SOLVER_ERROR=0.05,
    LINEAR_SOLVER_ITER=10,
    ITER=2000,
    CONV_RESIDUAL_MINVAL=-7,
)
SUPERSONIC = EULER.changed(CFL_NUMBER=3, CFL_ADAPT="YES", CFL_ADAPT_PARAM="0.5, 1.1, 3, 30")
ROE = {"CONV_NUM_METHOD_FLOW": "ROE", "MUSCL_FLOW": "YES", "NUM_METHOD_GRAD": "GREEN_GAUSS"}
HOT_WALL = EULER.changed(
    **ROE,
    SLOPE_LIMITER_FLOW="NONE",
    SOLVER="NAVIER_STOKES",
    MARKER_EULER=None,
    MARKER_ISOTHERMAL="wall, 350.0",
    REYNOLDS_LENGTH=1.0,
)
SLOPE = np.tan(np.radians(6))
"""Of the faces of the diamond airfoil."""


def section(around: int, outward: int, thickness: float = 1.0, chords: float = 30.0) -> Floats:
    """Nodes about a Kármán-Trefftz airfoil, 12% thick: the conformal image of circles.

    They come as (around + 1, outward + 1, 2). No thickness gives a slit.
    """
    offset, power = 0.065 * thickness, 2 - 0.075 * thickness
    steps = np.linspace(0, 1, outward + 1)
    radii = (1 + offset) * (4 * chords) ** (0.45 * steps + 0.55 * steps**2)
    circles = np.exp(-1j * np.linspace(0, 2 * np.pi, around + 1))[:, None] * radii - offset
    ratio = np.where(np.abs(circles + 1) < 1e-12, 1e30, (circles - 1) / (circles + 1 + 1e-300)) ** power
    image = power * (1 + ratio) / (1 - ratio)
    nose = image[around // 2, 0].real
    image = (image - nose) / (power - nose)
    return np.stack([image.real, image.imag], axis=-1).round(12)


def airfoil(cells: int) -> Mesh:
    return structured(section(4 * cells, cells, chords=15), {"j-min": "wall", "j-max": "farfield"})


def ramp(cells: int) -> Mesh:
    """A wall of unit length along x at 15 degrees; about the x axis, a cone."""
    ahead = round(cells / 4)
    x = np.append(np.linspace(-0.2, 0, ahead + 1), np.linspace(0, 1, 2 * cells + 1)[1:])
    floor = [("axis", 0, ahead), ("wall", ahead, len(x) - 1)]
    nodes = _above(x, np.tan(np.radians(15)) * x.clip(0), 1.2, cells, 3.0)
    return structured(nodes, {"j-min": floor, **dict.fromkeys(["i-min", "i-max", "j-max"], "farfield")})


def diamond(cells: int) -> Mesh:
    ends, half = round(cells / 4), 2 * round(3 * cells / 8)
    before, behind = np.linspace(-0.2, 0, ends + 1), np.linspace(1, 1.2, ends + 1)
    x = np.concatenate([before, np.linspace(0, 1, 2 * half + 1)[1:-1], behind])
    upper = _above(x, SLOPE * np.minimum(x, 1 - x).clip(0), 0.9, cells, 3.0)
    on_body = (slice(ends, ends + 2 * half),)
    patches = [Patch("wall", 0, 2, on_body), Patch("wall", 1, 3, on_body)]
    patches += [Patch("farfield", 0, side) for side in (0, 1, 3)]
    patches += [Patch("farfield", 1, side) for side in (0, 1, 2)]
    return from_blocks([upper, upper[:, ::-1] * [1, -1]], patches)


def blunt_body(cells: int) -> Mesh:
    """The front of a cylinder of unit diameter, inside an ellipse that holds its bow shock."""
    angles, outward = np.linspace(0, np.pi / 2, cells + 1), np.linspace(0, 1, 2 * cells + 1)[:, None]
    rays = np.column_stack([-np.cos(angles), np.sin(angles)])[:, None]
    nodes = rays * (0.5 + outward * [0.7, 1.9])
    return structured(nodes, {"i-min": "axis", "i-max": "outlet", "j-min": "wall", "j-max": "farfield"})


def bump(cells: int) -> Mesh:
    """Ni's circular arc, a tenth as high as its channel."""
    x = np.linspace(-1, 2, 3 * cells + 1)
    floor = (np.sqrt(1.3**2 - np.minimum((x - 0.5) ** 2, 0.25)) - 1.2).round(14)
    sides = {"i-min": "farfield", "i-max": "farfield", "j-min": "wall", "j-max": "axis"}
    return structured(_above(x, floor, 1.0, cells, 3.0), sides)


def _above(x: Floats, floor: Floats, top: float, cells: int, growth: float) -> Floats:
    shares = (growth ** np.linspace(0, 1, cells + 1) - 1) / (growth - 1)
    y = floor[:, None] + (top - floor)[:, None] * shares
    return np.stack([np.broadcast_to(x[:, None], y.shape), y], axis=-1)


CASES: dict[str, tuple[Cfg, Callable[[int], Mesh]]] = {
    "subsonic-airfoil": (EULER.changed(MACH_NUMBER=0.5, AOA=2.0), airfoil),
    "transonic-airfoil": (EULER.changed(MACH_NUMBER=0.78, AOA=1.5, CFL_NUMBER=100), airfoil),
    "laminar-airfoil": (HOT_WALL.changed(MACH_NUMBER=0.5, AOA=5.0, REYNOLDS_NUMBER=200), airfoil),
    "ramp": (SUPERSONIC.changed(MACH_NUMBER=2.5, MARKER_SYM="axis"), ramp),
    "cone": (SUPERSONIC.changed(MACH_NUMBER=2.0, MARKER_SYM="axis", AXISYMMETRIC="YES"), ramp),
    "diamond": (SUPERSONIC.changed(MACH_NUMBER=2.0, AOA=4.0), diamond),
    "blunt-body": (
        SUPERSONIC.changed(MACH_NUMBER=2.5, MARKER_SYM="axis", MARKER_SUPERSONIC_OUTLET="outlet"),
        blunt_body,
    ),
    "transonic-bump": (EULER.changed(MACH_NUMBER=0.7, MARKER_SYM="axis"), bump),
}


class ExampleOptions(Options):
    cells: int = Field(16, ge=4, le=1000)


class Example(Su2):
    @classmethod
    def from_config(cls, options: Mapping[str, Any], folder: Path) -> Self:
        parsed = ExampleOptions.parse(options, "solver")
        if parsed.case not in CASES:
            raise InputError(f"'{parsed.case}' is not a known SU2 case. {suggest(parsed.case, CASES)}")
        cfg, mesh_of = CASES[parsed.case]
        with TemporaryDirectory(prefix="sqa-example-") as scratch:
            # Through a file, which drops the nodes that joining a grid's sides leaves unused.
            write_mesh(mesh_of(parsed.cells), path := Path(scratch, "mesh.su2"))
            case = Case(cfg, folder, None, read_mesh(path))
        return cls(case, find_installation(parsed), parsed)
