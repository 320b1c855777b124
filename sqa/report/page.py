"""report.html: one file that needs no network."""

import json
from pathlib import Path

import xarray as xr

from sqa.report import details
from sqa.report.answer import fields_table, outputs_table
from sqa.report.marks import REPORT
from sqa.report.markup import answer_values, write_page
from sqa.report.study_tables import axis_label, member_text, methods_table
from sqa.report.table import Table
from sqa.results.geometry import ELEMENTS
from sqa.results.quantities import config_of, group, names
from sqa.results.samples import succeeded
from sqa.results.studies import is_sweep, study_axis


def write_report(result: xr.DataTree, folder: Path) -> Path:
    from sqa.report import gallery
    from sqa.report.plots import Plots

    plot = Plots(result)
    compared = gallery.compared_outputs(result) if {"richardson", "study"} <= set(result.children) else []
    return write_page(
        folder / REPORT,
        "run.html",
        title=_title(result, folder.resolve().name),
        **answer_values(result),
        pictures={kind.__name__: [each for each in kind(result, plot) if each] for kind in gallery.KINDS},
        cells=result.sizes["cell"],
        places="nodes" if ELEMENTS in result.children else "cells",
        dim=int(result["mesh"].attrs["dim"]),
        study=_study(result),
        succeeded=len(succeeded(result)),
        attempted=group(result, "samples").sizes.get("realization", 0),
        propagation=result.attrs.get("propagation", "nonlinear"),
        methods=[methods_table(result, name) for name in compared],
        validated="validation" in result.children,
        fields=fields_table(result) if names(result, "output") else Table("", []),
        further=outputs_table(result, further=True),
        estimator=result.attrs.get("estimator", "reconstruction"),
        meshes=group(result, "refinement").attrs.get("cells", []),
        comparisons=[details.levels_table(result), details.estimators_table(result)],
        sources=details.sources_table(result),
        weights=details.weights_table(result),
        statistics=details.statistics_table(result),
        failures=details.failures_table(result),
        masks=details.masks_table(result),
        config=config_of(result),
        config_text=result.attrs["config"],
        versions=json.loads(result.attrs.get("versions", "{}")),
    )


def _title(result: xr.DataTree, folder: str) -> str:
    """The name of the user's case, and that of the run folder if it says more."""
    case = config_of(result).get("solver", {}).get("case")
    name = Path(case).name.removesuffix(".cfg") if isinstance(case, str) else ""
    if name in ("", "..", folder):
        return folder
    return f"{name} ({folder})"


def _study(result: xr.DataTree) -> dict[str, str]:
    """What the study is, and which member the rest of the page shows."""
    along = study_axis(result)
    if along is None:
        return {}
    if not is_sweep(result):
        return {"kind": f"a family of {along.size} meshes", "shown": "the finest mesh"}
    key, first = axis_label(along), member_text(along.values[0].item())
    return {"kind": f"a sweep over {along.size} values of {key}", "shown": f"the run with {key} = {first}"}
