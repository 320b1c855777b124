"""A result's study: its members, and the Richardson estimates from a family of meshes."""

import warnings

import pandas as pd
import xarray as xr

from sqa.results.quantities import config_of, discretization_band, group
from sqa.richardson import Convergence, GridStudyWarning, estimate_arrays
from sqa.richardson.advice import advise

OWN = "defect-correction"
STATISTICS = ("base", "uncertainty", "corrected", "exact", "discretization_uncertainty", "model_uncertainty")


def study_axis(result: xr.DataTree) -> xr.DataArray | None:
    """A sweep's `parameter`, or a family's spacing `h`."""
    study = group(result, "study/base")
    return next((study[key] for key in ("parameter", "h") if key in study.variables), None)


def is_sweep(result: xr.DataTree) -> bool:
    return "parameter" in group(result, "study/base").variables


def members(result: xr.DataTree, name: str) -> pd.DataFrame:
    """An output's statistics in each member, and that member's `trust`."""
    groups = {key: group(result, f"study/{key}") for key in STATISTICS}
    columns = {key: each[name].values for key, each in groups.items() if name in each}
    return pd.DataFrame({**columns, "trust": groups["base"]["trust"].values})


def estimates(result: xr.DataTree, name: str) -> pd.DataFrame:
    """Each method's band for an output, about the finest mesh's value.

    The band from that mesh alone is first.
    """
    rows, own = {}, discretization_band(result)
    if name in own:
        rows[OWN] = {"uncertainty": float(own[name]), "extrapolated": _mesh_corrected(result, name)}
    for method in result["richardson"].children if "richardson" in result.children else ():
        found = {
            k: group(result, f"richardson/{method}/{k}") for k in ("uncertainty", "extrapolated", "order")
        }
        rows[method] = {key: float(each[name]) for key, each in found.items() if name in each}
    table = pd.DataFrame(list(rows.values()), list(rows), ["uncertainty", "extrapolated", "order"], float)
    if (compared := measurement(result, name)) is not None:
        table = table.join(compared[["validation_uncertainty", "verdict"]].to_pandas())
    return table


def advised_method(result: xr.DataTree, name: str, found: pd.DataFrame) -> str | None:
    """The Richardson method among the `estimates` that `sqa richardson` would quote, if any."""
    series, formal_order = group(result, "study/base").get(name), config_of(result)["study"]["formal_order"]
    if series is None or series.size < 2:
        return None
    h = series["h"].values
    with warnings.catch_warnings(action="ignore", category=GridStudyWarning):
        trend = estimate_arrays(h, series.values, "gci", formal_order)
    kind, bands = Convergence(int(trend.convergence)), found["uncertainty"].to_dict()
    return advise(h, kind, float(trend.order), formal_order, bands).method


def measurement(result: xr.DataTree, name: str) -> xr.Dataset | None:
    compared = group(result, "validation")
    measured = "output" in compared.coords and name in compared["output"].values
    return compared.sel(output=name, drop=True) if measured else None


def _mesh_corrected(result: xr.DataTree, name: str) -> float:
    """An output's corrected value without the model's sources, of which a grid study knows nothing."""
    by_source = group(result, "sources/correction")
    if name not in by_source:
        return float(group(result, "corrected")[name])
    return float(group(result, "base")[name] + by_source[name].sel(source="truncation"))
