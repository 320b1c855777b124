"""report.html: one file that needs no network, and answers its reader's questions in order."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

from sqa.report import details, method
from sqa.report.answer import fields_table, further_outputs, lacks_density, outputs_table
from sqa.report.band_parts import band_parts
from sqa.report.headlines import headline, principal
from sqa.report.marks import REPORT
from sqa.report.markup import answer_values, write_page
from sqa.report.paper import paper_of
from sqa.report.study_tables import axis_label, member_text, methods_table
from sqa.report.table import Table
from sqa.results.intervals import are_draws, scale_of
from sqa.results.quantities import group, names
from sqa.results.record import Record, record_of
from sqa.results.samples import succeeded
from sqa.results.studies import is_sweep, study_axis

if TYPE_CHECKING:
    from sqa.report.next_steps import Targets


def write_report(result: xr.DataTree, folder: Path, targets: "Targets | None" = None) -> Path:
    """`targets` has, by output, the band that the forecast of cells should aim at."""
    from sqa.report import gallery, what_ran
    from sqa.report.next_steps import next_steps
    from sqa.report.pictures import gathered
    from sqa.report.plots import Plots, view_of

    plot, record, outputs = (
        Plots(result),
        record_of(result),
        [headline(result, key) for key in principal(result)],
    )
    compared = gallery.compared_outputs(result) if {"richardson", "study"} <= set(result.children) else []
    return write_page(
        folder / REPORT,
        "run.html",
        title=record.case or folder.resolve().name,
        about=_about(result, record),
        **answer_values(result),
        further=outputs_table(result, further=True),
        further_count=len(further_outputs(result)),
        over_density=lacks_density(result),
        is_assumed=bool(method.model_terms(result)) or any(scale_of(result, o.key) is None for o in outputs),
        why=band_parts(result, outputs),
        next=next_steps(result, view_of(plot), targets or {}),
        setup=record.tables(),
        boundaries=what_ran.boundaries_table(record),
        convergence=what_ran.convergence(result, record),
        paper=paper_of(result, record, outputs),
        pictures={kind.__name__: gathered(kind.__name__, kind(result, plot)) for kind in gallery.KINDS},
        methods=[methods_table(result, name) for name in compared],
        **_details(result),
    )


def _about(result: xr.DataTree, record: Record) -> str:
    """What kind of error, of what run; and in a study, which member the page's details are of."""
    kind = "Discretization and model" if method.model_terms(result) else "Discretization"
    kind = kind if method.estimates_mesh_error(result) else "Model"
    mesh = f"a {result['mesh'].attrs['dim']}D mesh of {result.sizes['cell']:,} {method.places_of(result)}"
    run = f"{mesh}, solved with {method.solver_of(record)}"
    if (along := study_axis(result)) is None:
        return f"{kind} error on {run}."
    if not is_sweep(result):
        return f"{kind} error in a family of {along.size} meshes. The details are of the finest: {run}."
    key, first = axis_label(along), member_text(along.values[0].item())
    sweep = f"a sweep over {along.size} values of {key}"
    return f"{kind} error in {sweep}. The details are of {key} = {first}: {run}."


def _details(result: xr.DataTree) -> dict[str, Any]:
    return {
        "dim": int(result["mesh"].attrs["dim"]),
        "truncated": method.estimates_mesh_error(result),
        "succeeded": len(succeeded(result)),
        "attempted": group(result, "samples").sizes.get("realization", 0),
        "propagation": result.attrs.get("propagation", "nonlinear"),
        "are_draws": are_draws(result),
        "subdivisions": group(result, "refinement").sizes.get("subdivisions", 1) - 1,
        "validated": "validation" in result.children,
        "fields": fields_table(result) if names(result, "output") else Table("", []),
        "comparisons": [details.levels_table(result), details.estimators_table(result)],
        "sources": details.sources_table(result),
        "weights": details.weights_table(result),
        "statistics": details.statistics_table(result),
        "failures": details.failures_table(result),
        "masks": details.masks_table(result),
        "config_text": result.attrs["config"],
        "versions": json.loads(result.attrs.get("versions", "{}")),
    }
