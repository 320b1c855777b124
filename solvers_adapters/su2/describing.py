"""A case's record for the report, in the words of its own config."""

from collections.abc import Mapping, Sequence
from itertools import pairwise, takewhile
from typing import Any

import numpy as np

from solvers_adapters.su2.case import NO_SLIP, Case
from solvers_adapters.su2.restart import Table
from sqa.adapter.description import Description, spread_over, thinned
from sqa.mesh import DualMesh

# fmt: off
_MODELS = (
    "SOLVER", "KIND_TURB_MODEL", "SA_OPTIONS", "SST_OPTIONS", "KIND_TRANS_MODEL", "FLUID_MODEL",
    "GAMMA_VALUE", "GAS_CONSTANT", "VISCOSITY_MODEL", "MU_CONSTANT", "CONDUCTIVITY_MODEL", "PRANDTL_LAM",
    "PRANDTL_TURB", "INC_DENSITY_MODEL", "INC_ENERGY_EQUATION", "AXISYMMETRIC", "GRID_MOVEMENT",
)
_SCHEMES = (
    "CONV_NUM_METHOD_FLOW", "MUSCL_FLOW", "SLOPE_LIMITER_FLOW", "VENKAT_LIMITER_COEFF", "JST_SENSOR_COEFF",
    "CONV_NUM_METHOD_TURB", "MUSCL_TURB", "SLOPE_LIMITER_TURB", "NUM_METHOD_GRAD", "TIME_DISCRE_FLOW",
)
_REFERENCE = (
    "MACH_NUMBER", "AOA", "SIDESLIP_ANGLE", "REYNOLDS_NUMBER", "REYNOLDS_LENGTH", "FREESTREAM_PRESSURE",
    "FREESTREAM_TEMPERATURE", "INC_DENSITY_INIT", "INC_VELOCITY_INIT", "INC_TEMPERATURE_INIT", "TARGET_CL",
    "REF_AREA", "REF_LENGTH", "REF_ORIGIN_MOMENT_X", "REF_ORIGIN_MOMENT_Y", "REF_ORIGIN_MOMENT_Z",
    "REF_DIMENSIONALIZATION", "INC_NONDIM", "SYSTEM_MEASUREMENTS",
)
_NO_CONDITION = (
    "MARKER_PLOTTING", "MARKER_MONITORING", "MARKER_ANALYZE", "MARKER_DESIGNING", "MARKER_WALL_FUNCTIONS",
    "MARKER_PYTHON_CUSTOM", "MARKER_DEFORM_MESH", "MARKER_MOVING", "MARKER_CREATE_COPY",
)
# fmt: on
_CENTRAL_ORDERS = {"JST": 2.0, "JST_KE": 2.0, "JST_MAT": 2.0, "LAX-FRIEDRICH": 1.0}
"""Any other scheme is upwind, and of second order only with MUSCL."""


def describe(case: Case, release: str, kept: Mapping[str, Any]) -> Description:
    """`kept` is the base's `restart`, with what `record_of_base` put there."""
    cfg = case.cfg
    upwind_order = 1.0 if cfg.choice("MUSCL_FLOW", "YES") == "NO" else 2.0
    functions = cfg.words("MARKER_WALL_FUNCTIONS")
    return Description(
        solver="SU2_CFD",
        version=f"SU2 {release}",
        models=_given(case, _MODELS),
        schemes=_given(case, _SCHEMES),
        boundaries={name: {"type": _condition(case, name)} for name in case.mesh.boundaries},
        reference=_given(case, _REFERENCE),
        order=_CENTRAL_ORDERS.get(cfg.choice("CONV_NUM_METHOD_FLOW"), upwind_order),
        y_plus=kept.get("y_plus", {}),
        wall_functions=[
            name
            for name, kind in pairwise(functions)
            if name in case.mesh.boundaries and kind.upper() != "NO_WALL_FUNCTION"
        ],
        history=kept.get("history", {}),
        own_iterations=kept.get("own"),
    )


def record_of_base(case: Case, mesh: DualMesh, last: Table, launches: Sequence[Table]) -> dict[str, Any]:
    """What only the base solve knows, for its `restart`. `launches` has the history of each."""
    names = [name for name in launches[0] if name.startswith("rms[")]
    residuals = {name[4:-1]: 10 ** np.concatenate([each[name] for each in launches]) for name in names}
    walls = case.markers(*NO_SLIP) if case.turbulence and "Y_Plus" in last else []
    faces = {name: mesh.faces_of(name) for name in walls}
    y_plus = {name: spread_over(last["Y_Plus"][mesh.owner[on]], mesh.areas[on]) for name, on in faces.items()}
    return {"history": thinned(residuals), "y_plus": y_plus}


def _given(case: Case, keys: Sequence[str]) -> dict[str, str]:
    """SU2's defaults change between releases, so only what the user wrote is recorded."""
    idle = ("_TURB", "TURB_MODEL", "SA_OPTIONS", "SST_OPTIONS") * (not case.turbulence)
    idle += ("TARGET_CL",) * (case.target_lift is None)
    idle += ("REYNOLDS_NUMBER", "REYNOLDS_LENGTH") * (not case.viscous)
    return {key: case.cfg.values[key] for key in keys if case.cfg.words(key) and not key.endswith(idle)}


def _condition(case: Case, boundary: str) -> str:
    """Each option that names the boundary, with the values that follow its name there."""
    found = []
    for key in case.cfg.values:
        words = case.cfg.words(key)
        if key.startswith("MARKER_") and key not in _NO_CONDITION and boundary in words:
            after = words[words.index(boundary) + 1 :]
            found.append(" ".join([key, *takewhile(lambda word: word not in case.mesh.boundaries, after)]))
    return "; ".join(found)
