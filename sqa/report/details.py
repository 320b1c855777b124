"""The report's further tables: sources of error, realizations, failures and masks."""

from collections import Counter

import numpy as np
import xarray as xr

from sqa.report.digits import MISSING, value_text
from sqa.report.headlines import headlines
from sqa.report.method import places_of
from sqa.report.table import Table, plus_minus, units_of
from sqa.results.naming import key_of, name_of
from sqa.results.outputs import distinct_outputs, summary, varying_outputs
from sqa.results.quantities import group, subgroups
from sqa.results.samples import recorded, succeeded
from sqa.results.verdicts import asked_for

MOST_REASONS, LONGEST_REASON = 10, 400
FEWEST_FOR_SHAPE = 30


def sources_table(result: xr.DataTree) -> Table:
    """Each source's share of each output's correction and variance."""
    groups, rows = subgroups(result, "sources"), []
    for name in distinct_outputs(result) if groups else ():
        if name not in groups["correction"]:
            continue
        for n, source in enumerate(groups["correction"]["source"].values):
            found = {key: float(each[name][n]) for key, each in groups.items() if each[name].ndim}
            row = {
                "output": name_of(result, name),
                "source": str(source),
                "correction": f"{found['correction']:z.3g}",
                "share of it": _percent(found["correction_share"]),
                "deviation": f"{found['std']:.2g}" if np.isfinite(found["std"]) else MISSING,
                "share of the variance": _percent(found["variance_share"]),
                "units": units_of(groups["correction"][name]),
            }
            rows.append(row)
    return Table("Sources of error", rows)


def weights_table(result: xr.DataTree) -> Table:
    sources = group(result, "sources")
    found = sources.to_pandas().dropna().iterrows() if sources.data_vars else ()
    rows = [
        {"source": str(name), "mean": f"{each['mean_weight']:.3g}", "deviation": f"{each['spread']:.3g}"}
        for name, each in found
    ]
    return Table("Assumed weights of the model terms", rows)


def has_own_ensemble(result: xr.DataTree) -> bool:
    """Realizations that only mix a few solves say nothing that the intervals do not."""
    return result.attrs.get("propagation") != "subspace" and bool(succeeded(result).size)


def statistics_table(result: xr.DataTree) -> Table:
    if not has_own_ensemble(result):
        return Table("", [])
    varying, missed, rows = varying_outputs(result), subgroups(result, "propagation"), []
    asked = asked_for(result, "output")
    keys = sorted(distinct_outputs(result), key=lambda key: key not in asked)
    shown = summary(result).loc[[name_of(result, key) for key in keys if key in varying]]
    for name, each in shown[shown["std"] > 0].iterrows():
        stored = key_of(result, name)
        row = {
            "output": str(name),
            "mean": value_text(each["mean"], each["std"]),
            "deviation": f"{each['std']:.2g}",
            "its 95% interval": f"{each['std_low']:.2g} to {each['std_high']:.2g}",
        }
        if len(succeeded(result)) >= FEWEST_FOR_SHAPE:
            row |= {key.replace("_", " "): f"{each[key]:z.2f}" for key in ("skewness", "excess_kurtosis")}
        if errors := [float(error[stored]) for error in missed.values() if stored in error]:
            row["error of the shortcut"] = f"{np.linalg.norm(errors):.2g}"
        rows.append(row)
    return Table("Realizations of the outputs", rows)


def failures_table(result: xr.DataTree) -> Table:
    failed = np.flatnonzero(recorded(result, "status") != "ok")
    reasons = recorded(result, "reason")[failed] if failed.size else np.array([])
    counted = Counter(reasons.tolist()).most_common()
    rows = [
        {
            "reason": reason[:LONGEST_REASON] or MISSING,
            "count": str(count),
            "realizations": ", ".join(map(str, failed[reasons == reason][:8])) + (", …" if count > 8 else ""),
        }
        for reason, count in counted[:MOST_REASONS]
    ]
    if others := sum(count for _, count in counted[MOST_REASONS:]):
        rows.append({"reason": "other reasons; see samples/reason in result.nc", "count": str(others)})
    return Table("Failed realizations", rows)


def masks_table(result: xr.DataTree) -> Table:
    rows = [
        {
            "reason": name_of(result, reason),
            "cells": f"{int(mask.sum()):,}",
            "share": f"{100 * float(mask.mean()):.3g}%",
        }
        for reason, mask in group(result, "masks").data_vars.items()
        if mask.any()
    ]
    return Table("Masked cells", rows)


def _percent(share: float) -> str:
    return f"{share:z.0%}" if np.isfinite(share) else MISSING


def levels_table(result: xr.DataTree) -> Table:
    """The outputs on each mesh of a refinement, and with three meshes what Richardson makes of them."""
    levels, bands, rows = group(result, "refinement"), group(result, "uncertainty"), []
    orders, gci = group(result, "richardson/gci/order"), group(result, "richardson/gci/uncertainty")
    for name in (each.key for each in headlines(result) if each.key in levels):
        values = zip(levels.attrs["cells"], levels[name].values.tolist(), strict=True)
        row = {
            f"{cells:,} {places_of(result)}": value_text(value, float(bands[name]) / 10)
            for cells, value in values
        }
        if name in orders and np.isfinite(orders[name]):
            row |= {
                "order": f"{float(orders[name]):.2f}",
                "GCI band about the base": plus_minus(float(gci[name])),
            }
        rows.append({"output": name_of(result, name), **row})
    return Table("On the subdivided meshes", rows)


def estimators_table(result: xr.DataTree) -> Table:
    """What each of two estimators says of each output that was asked for."""
    ways, rows = result.children["estimators"].children if "estimators" in result.children else {}, []
    for name in asked_for(result, "output") if ways else ():
        row = {"output": name_of(result, name)}
        for way, found in ways.items():
            corrected, band = (
                float(group(found, key).get(name, np.nan)) for key in ("corrected", "uncertainty")
            )
            row |= {f"corrected by {way}": value_text(corrected, band), f"band by {way}": plus_minus(band)}
        rows.append(row)
    return Table("The two estimators side by side", rows)
