"""Each case's headline outputs and fields, and where their right values come from."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

Formula = Callable[[np.ndarray, np.ndarray, np.ndarray], Mapping[str, np.ndarray]]
"""Fields by name, at points x, y and z."""

WEDGE = 2 * np.tan(np.radians(2.5))
"""The width of a 5 degree wedge at unit radius."""


@dataclass(frozen=True)
class Output:
    """A number in the last row of a function object's file. Column 0 is the first after the time."""

    file: str
    column: int = 0
    exact: float | None = None
    published: float | None = None
    """A check on a grid-converged answer, which is printed beside it."""


@dataclass(frozen=True)
class Flow:
    name: str
    covers: str
    outputs: Mapping[str, Output]
    """By the name that `sqa` gives each."""
    fields: Sequence[str] = ()
    exact: Formula | None = None
    levels: Sequence[float] = (1, 2, 4)
    """The first three are the usual grid study, and the last three give a grid-converged answer."""
    same_as: tuple[str, Mapping[str, float]] | None = None
    """Another case of the same flow, and by output the factor that turns its answer into this one's."""
    floating: Sequence[str] = ()
    """Fields that are known only up to a constant. Each case fixes it in the first cell, and so do we."""
    unbounded: Sequence[str] = ()
    """Fields that grow without limit at the wall, so that a wall cell's average has no right value."""


def on_patch(function: str, column: int = 0, **known: float) -> Output:
    return Output(f"{function}/0/surfaceFieldValue.dat", column, **known)


def force(column: int, **known: float) -> Output:
    """Columns 0, 3 and 6 are the x components of the whole, of pressure's part and of friction's."""
    return Output("forces/0/force.dat", column, **known)


def probe(name: str, column: int = 0, **known: float) -> Output:
    return Output(f"probe/0/{name}", column, **known)


def couette(x: np.ndarray, y: np.ndarray, z: np.ndarray) -> dict[str, np.ndarray]:
    """Between radii 1 and 2, with the inner wall at unit speed: the swirl is a r + b / r."""
    a, b, r = -1 / 3, 4 / 3, np.hypot(x, y)
    rate = a + b / r**2
    return {"Ux": -rate * y, "Uy": rate * x, "p": (a * r) ** 2 / 2 + 2 * a * b * np.log(r) - (b / r) ** 2 / 2}


def poiseuille(viscosity: float, length: float, is_wedge: bool) -> Formula:
    """In a pipe of unit diameter at unit mean speed. On a wedge, y is the radius."""
    return lambda x, y, z: {
        "Ux": 2 - 8 * (y**2 + (0 if is_wedge else z**2)),
        "p": 32 * viscosity * (length - x),
    }


def pipe_outputs(area: float, probed_radius: float) -> dict[str, Output]:
    """Both pipes lose a kinematic pressure of 1.92."""
    return {
        "inlet_p": on_patch("inlet", exact=1.92),
        "flow_phi": on_patch("flow", exact=area),
        "forces_force_x": force(0, exact=1.92 * area),
        "probe_Ux_0": probe("U", exact=2 - 8 * probed_radius**2),
    }


IN_3D = (1, 1.5, 2.25)
SPHERE = {"forces_force_x": force(0), "forces_force_pressure_x": force(3), "forces_force_viscous_x": force(6)}
TURBULENT = {"forces_force_viscous_x": force(6), "outlet_k": on_patch("outlet"), "probe_Ux_0": probe("U")}
INLET = {"inlet_p": on_patch("inlet")}
COUETTE_PROBE = couette(np.array(1.27), np.array(0.31), np.array(0.5))

FLOWS = [
    Flow(
        "boussinesq-cavity",
        "heat",
        # The gradient is minus the Nusselt number, which Le Quéré (1991) gives as 8.8252.
        {
            "hotWall_gradT_x": on_patch("hotWall", published=-8.8252),
            "probe_Uy_0": probe("U", 1),
            "probe_T_0": probe("T"),
        },
        ["Ux", "Uy", "T", "p_rgh"],
        floating=["p_rgh"],
    ),
    Flow(
        "compressible-nozzle",
        "compressible",
        {
            **INLET,
            "outlet_T": on_patch("outlet"),
            "massFlow_phi": on_patch("massFlow"),
            "forces_force_viscous_x": force(6),
            "heat_wall_integral": Output("heat/0/wallHeatFlux.dat", 2),
        },
        ["Ux", "Uy", "p", "T"],
    ),
    Flow(
        "taylor-couette",
        "MRF",
        {
            "forces_moment_z": Output("forces/0/moment.dat", 2, exact=-4 * np.pi * 0.05 * 4 / 3),
            "probe_Uy_0": probe("U", 1, exact=float(COUETTE_PROBE["Uy"])),
        },
        ["Ux", "Uy", "p"],
        couette,
        floating=["p"],
    ),
    Flow("wedge-pipe", "wedge", pipe_outputs(WEDGE / 8, 0.21), ["Ux", "p"], poiseuille(0.01, 6, True)),
    Flow("wedge-sphere", "wedge", SPHERE | INLET, ["Ux", "Uy", "p"]),
    Flow(
        "snapped-pipe",
        "snapped, layered 3D",
        pipe_outputs(np.pi / 4, float(np.hypot(0.21, 0.07))),
        ["Ux", "p"],
        poiseuille(0.02, 3, False),
        IN_3D,
    ),
    Flow(
        "snapped-sphere",
        "snapped 3D",
        SPHERE | INLET,
        levels=IN_3D,
        same_as=("wedge-sphere", dict.fromkeys(SPHERE, np.pi / 2 / WEDGE) | {"inlet_p": 1}),
    ),
    Flow(
        "log-layer-diffuser",
        "wall functions",
        INLET | TURBULENT,
        ["Ux", "Uy", "p", "k", "epsilon", "nut"],
        unbounded=["epsilon"],
    ),
    Flow(
        "held-wall-duct",
        "wall functions, first cell held",
        INLET | TURBULENT,
        ["Ux", "Uy", "p", "k", "epsilon", "nut"],
    ),
    Flow(
        "sst-channel",
        "resolved SST wall",
        {
            "forces_force_x": force(0),
            "mean_k": Output("mean/0/volFieldValue.dat"),
            "centre_Ux": on_patch("centre"),
        },
        ["Ux", "k", "omega", "nut"],
        levels=(1, 2, 4, 8),
        unbounded=["omega"],
    ),
    Flow(
        "sst-plate",
        "resolved SST wall",
        TURBULENT,
        ["Ux", "Uy", "p", "k", "omega", "nut"],
        unbounded=["omega"],
    ),
    Flow(
        "upwind-step",
        "first-order scheme",
        {**INLET, "forces_force_x": force(0), "probe_Ux_0": probe("U")},
        ["Ux", "Uy", "p"],
    ),
]
BY_NAME = {flow.name: flow for flow in FLOWS}
