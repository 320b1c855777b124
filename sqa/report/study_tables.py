"""The tables of a study: its members, the Richardson bands, and the verdicts against an experiment."""

from math import isfinite

import xarray as xr

from sqa.report.digits import MISSING, band_text, value_text
from sqa.report.table import Table, output_row, plus_minus, units_of, yes_or_no
from sqa.results.naming import name_of
from sqa.results.outputs import distinct_outputs
from sqa.results.quantities import group, names, quantity
from sqa.results.studies import OWN, advised_method, estimates, measurement, members, study_axis


def axis_label(along: xr.DataArray) -> str:
    return str(along.attrs.get("long_name", "parameter")) if along.name == "parameter" else "h"


def member_text(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def members_table(result: xr.DataTree) -> Table:
    along, base, rows = study_axis(result), group(result, "study/base"), []
    if along is None:
        return Table("", [])
    places = (along.round(3) if along.name == "h" else along).values.tolist()
    for name in (name for name in distinct_outputs(result) if name in base):
        for place, found in zip(places, members(result, name).to_dict("records"), strict=True):
            head = {"output": name_of(result, name), axis_label(along): member_text(place)}
            rows.append({**head, **output_row(found, units_of(base[name])), "verdict": found["trust"]})
    return Table("Each mesh on its own" if along.name == "h" else "Outputs in the sweep", rows)


def advised_band(result: xr.DataTree, name: str) -> dict[str, str]:
    """The columns that a family of meshes adds to an output's row."""
    found = estimates(result, name)
    if (method := advised_method(result, name, found)) is None:
        return {"Richardson": "none"}
    band, order = found.loc[method, ["uncertainty", "order"]]
    return {"Richardson": plus_minus(band), "by": method, "order": _order(order)}


def methods_table(result: xr.DataTree, name: str) -> Table:
    base, exact, rows = float(quantity(result, name)), group(result, "exact").get(name), []
    found = estimates(result, name)
    narrow = found["uncertainty"].get(OWN, found["uncertainty"].median())
    for method, each in found.iterrows():
        band = each["uncertainty"]
        row = {
            "method": f"{method} (one mesh)" if method == OWN else str(method),
            "band": plus_minus(band),
            "limit": value_text(each["extrapolated"], narrow),
            "order": _order(each["order"]),
        }
        if exact is not None:
            row["holds exact"] = yes_or_no(abs(float(exact) - base) <= band) if isfinite(band) else MISSING
        if "verdict" in each:
            row |= {"U_V": band_text(each["validation_uncertainty"]), "verdict": each["verdict"]}
        rows.append(row)
    return Table(f"Bands for {name_of(result, name)} about {value_text(base, narrow)}", rows)


def validation_table(result: xr.DataTree) -> Table:
    """Each measured output against the band from one mesh, and how many Richardson bands validate it."""
    rows = []
    for name in names(result, "output"):
        if (compared := measurement(result, name)) is None:
            continue
        found, doubt = estimates(result, name), float(compared["experiment_uncertainty"])
        others = found["verdict"].drop(OWN, errors="ignore")
        width = found["validation_uncertainty"].get(OWN, doubt)
        row = {
            "output": name_of(result, name),
            "measured": f"{value_text(float(compared['experiment']), doubt)} {plus_minus(doubt)}",
            "E": value_text(float(compared["comparison_error"]), width),
        }
        if OWN in found.index:
            row |= {"U_V": band_text(width), "verdict": found.at[OWN, "verdict"]}
        if decided := int((others != "undefined").sum()):
            row["Richardson bands that validate"] = f"{(others == 'validated').sum()} of {decided}"
        rows.append(row)
    return Table("Against the experiment", rows)


def _order(order: float) -> str:
    return f"{order:z.2f}" if isfinite(order) else MISSING
