"""The cases that sqa does not take, each refused by the option that makes it so."""

from solvers_adapters.su2.cfg import Cfg
from sqa.errors import InputError

SOLVERS = ("EULER", "NAVIER_STOKES", "RANS", "INC_EULER", "INC_NAVIER_STOKES", "INC_RANS")
_SWITCHES = {
    "is unsteady": ("TIME_DOMAIN", "TIME_MARCHING", "HYBRID_RANSLES"),
    "has several zones": ("MULTIZONE", "CONFIG_LIST", "MARKER_ZONE_INTERFACE", "MARKER_FLUID_INTERFACE"),
    "has a moving mesh or frame": ("GRID_MOVEMENT", "SURFACE_MOVEMENT", "DEFORM_MESH"),
    "solves further equations": (
        "KIND_TRANS_MODEL",
        "KIND_SCALAR_MODEL",
        "RADIATION_MODEL",
        "WEAKLY_COUPLED_HEAT_EQUATION",
    ),
    "has a condition that sqa cannot carry to a finer mesh": (
        "MARKER_ACTDISK",
        "MARKER_NEARFIELD",
        "MARKER_TURBOMACHINERY",
        "MARKER_PYTHON_CUSTOM",
        "KIND_STREAMWISE_PERIODIC",
    ),
    "takes a source from a script": ("PYTHON_CUSTOM_SOURCE",),
}
_TAKEN = "sqa takes one zone of steady flow on a fixed mesh"


def check_scope(cfg: Cfg) -> None:
    for what, keys in _SWITCHES.items():
        for key in filter(cfg.is_on, keys):
            raise InputError(f"The case {what}: it has {key}= {cfg.values[key][:60]}. {_TAKEN}.")
    if "SOLVER" not in cfg.values:
        hint = "Rename PHYSICAL_PROBLEM, and" if "PHYSICAL_PROBLEM" in cfg.values else "Add it, and"
        raise InputError(f"There is no SOLVER option. {hint} check that SU2 8 runs the case.")
    if cfg.choice("SOLVER") not in SOLVERS:
        raise InputError(f"SOLVER= {cfg.choice('SOLVER')} is not supported. Use one of {', '.join(SOLVERS)}.")
    if cfg.choice("MATH_PROBLEM", "DIRECT") != "DIRECT":
        raise InputError(f"MATH_PROBLEM is {cfg.choice('MATH_PROBLEM')}. Set it to DIRECT.")
    if cfg.choice("SOLVER").endswith("RANS") and cfg.choice("KIND_TURB_MODEL") not in ("SA", "SST"):
        raise InputError(f"KIND_TURB_MODEL is {cfg.choice('KIND_TURB_MODEL')}. Use SA or SST.")
    if (kind := cfg.choice("MESH_FORMAT", "SU2")) != "SU2":
        raise InputError(
            f"MESH_FORMAT is {kind}, and sqa reads only SU2's text format. Convert the mesh with SU2's own "
            "SU2_DEF (DV_KIND= NO_DEFORMATION, and MESH_OUT_FILENAME), and name the new one."
        )
