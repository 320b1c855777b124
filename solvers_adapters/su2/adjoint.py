"""Each output's derivative with respect to the source, by SU2's discrete adjoint.

SU2 does not differentiate with respect to a source. But in one step of dual time the former solution acts as
one, of u_n / dt, and SU2 does differentiate with respect to that. An enormous step leaves the flow steady.
"""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from solvers_adapters.su2.loads import moment_origin, wind_axes
from solvers_adapters.su2.outputs import MARKERS, Output
from solvers_adapters.su2.restart import read_columns
from solvers_adapters.su2.working_copy import Point, WorkingCopy
from sqa.adapter import Failure
from sqa.arrays import Floats

DECADES = 5
"""By which the adjoint's residual is to fall."""
FEWEST_DECADES = 3
"""With less, the derivatives may be off by more than 1%."""
_ONE_LONG_STEP = {
    "MATH_PROBLEM": "DISCRETE_ADJOINT",
    "RESTART_SOL": "NO",
    "TIME_DOMAIN": "YES",
    "TIME_MARCHING": "DUAL_TIME_STEPPING-1ST_ORDER",
    "TIME_STEP": 1e12,
    "MAX_TIME": 1e30,
    "TIME_ITER": 1,
    "UNST_ADJOINT_ITER": 1,
    "ITER_AVERAGE_OBJ": 1,
    "ITER": None,
    "OBJECTIVE_FUNCTION": "CUSTOM_OBJFUNC",
    "OBJECTIVE_WEIGHT": None,
    "FROZEN_VISC_DISC": "NO",
    "FROZEN_LIMITER_DISC": "NO",
    "MGLEVEL": 0,
    "NEWTON_KRYLOV": "NO",
    "TIME_DISCRE_FLOW": "EULER_IMPLICIT",
    "QUASI_NEWTON_NUM_SAMPLES": 20,
    "DISCADJ_LIN_SOLVER": "FGMRES",
    "DISCADJ_LIN_PREC": "ILU",
    "LINEAR_SOLVER_ERROR": 1e-10,
    "LINEAR_SOLVER_ITER": 20,
    "CONV_FIELD": "REL_RMS_ADJ_DENSITY",
    "CONV_RESIDUAL_MINVAL": -DECADES,
    "CONV_STARTITER": 10,
    "HISTORY_OUTPUT": "ITER, RMS_RES",
    "SCREEN_OUTPUT": None,
    "VOLUME_OUTPUT": None,
}


def adjoints(
    copy: WorkingCopy, point: Point, outputs: Sequence[Output], values: Mapping[str, float]
) -> dict[str, Floats] | Failure:
    """A solve for each output, but for those that follow from the ones before."""
    found: dict[str, Floats] = {}
    for output in outputs:
        derivative: Floats | Failure | None = _derived(copy, point, output, found, values)
        if derivative is None:
            derivative = _solve(copy, point, output)
        if isinstance(derivative, Failure):
            return derivative
        found[output.name] = derivative
    return found


def _derived(
    copy: WorkingCopy, point: Point, output: Output, found: Mapping[str, Floats], values: Mapping[str, float]
) -> Floats | None:
    names = {column: output.name.replace(output.column, column, 1) for column in ("CD", "CL", "CSF")}
    columns = list(names)[: copy.case.mesh.dim]
    if output.column == "CEff" and {names["CD"], names["CL"]} <= found.keys():
        return (found[names["CL"]] - values[output.name] * found[names["CD"]]) / values[names["CD"]]
    if output.column in ("CFx", "CFy", "CFz") and all(names[column] in found for column in columns):
        axes = wind_axes(copy.case, point.angle)
        return np.sum(
            [axes[column] @ axes[output.column] * found[names[column]] for column in columns], axis=0
        )
    return None


def _solve(copy: WorkingCopy, point: Point, output: Output) -> Floats | Failure:
    case = copy.case
    cfg = copy.continuing(point, "start_00000.dat").changed(**_ONE_LONG_STEP)
    cfg = cfg.changed(CUSTOM_OBJFUNC=f"'{output.field}'", INNER_ITER=copy.options.iterations)
    if output.marker:
        cfg = cfg.changed(**{MARKERS[output.group]: output.marker})
    if output.marker and MARKERS[output.group] == "MARKER_MONITORING":
        origin = zip("XYZ", moment_origin(case, output.marker), strict=True)
        cfg = cfg.changed(**{f"REF_ORIGIN_MOMENT_{axis}": place for axis, place in origin})
    if failure := copy.launch(cfg, copy.su2.wrapper("adjoint")):
        return failure
    residuals = read_columns(max(copy.folder.glob("history*.csv")))["rms[A_Rho]"]
    if not (fallen := residuals[:10].max() - residuals[-1]) >= FEWEST_DECADES:
        return Failure(f"the residual for {output.name} fell by only {fallen:.1f} decades", copy.log())

    rows = np.concatenate([np.fromfile(path) for path in copy.folder.glob("adjoint-*.bin")])
    rows = rows.reshape(len(point.state), -1)
    derivative, former = np.hsplit(rows[np.argsort(rows[:, 0]), 1:], 2)
    derivative *= _time_step(copy)
    if "Omega" in case.turbulence:  # SST stores k and omega, and conserves them times the density
        derivative[:, -2:] /= former[:, :1]
        derivative[:, 0] -= (derivative[:, -2:] * former[:, -2:]).sum(axis=1)
    return derivative


def _time_step(copy: WorkingCopy) -> float:
    """In the units that SU2 solves in, from its table of reference values."""
    log = (copy.folder / "log.su2").read_text(errors="replace")
    return float(re.findall(r"\| *Time Step\|.*\| *(\S+)\|", log)[0])
