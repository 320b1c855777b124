"""The method of one run, in a paragraph of plain text that could stand in a paper."""

import json
from collections.abc import Iterator
from math import isfinite

import xarray as xr

from sqa.findings import listed
from sqa.report.digits import band_text
from sqa.report.headlines import Headline
from sqa.results.geometry import ELEMENTS
from sqa.results.intervals import scale_of
from sqa.results.quantities import config_of, group
from sqa.results.record import Record
from sqa.results.samples import succeeded
from sqa.results.studies import is_sweep, study_axis

ORDINALS: dict[float | None, str] = {1: "first", 2: "second", 3: "third", 4: "fourth"}
ADAPTERS = {"reference": "sqa's embedded solver", "openfoam": "OpenFOAM", "su2": "SU2"}
"""The solvers of results that record only their adapter."""


def method_paragraph(result: xr.DataTree, record: Record, outputs: list[Headline], doubted: str) -> str:
    """`doubted` lists the outputs that must not be quoted."""
    parts = (
        _solution(result, record),
        _estimate(result),
        _interval(result, outputs),
        _convergence(outputs),
    )
    return " ".join([*(sentence for part in parts for sentence in part), *_meaning(result, doubted)])


def places_of(result: xr.DataTree) -> str:
    return "nodes" if ELEMENTS in result.children else "cells"


def estimates_mesh_error(result: xr.DataTree) -> bool:
    return "truncation" in config_of(result).get("model", {}).get("sources", ["truncation"])


def model_terms(result: xr.DataTree) -> list[str]:
    return [each for each in config_of(result).get("model", {}).get("sources", []) if each != "truncation"]


def solver_of(record: Record) -> str:
    solver = ADAPTERS.get(record.solver, record.solver)
    if not record.version or record.version.startswith(solver):
        return record.version or solver
    return f"{solver} ({record.version})"


def _solution(result: xr.DataTree, record: Record) -> Iterator[str]:
    mesh = f"a {result['mesh'].attrs['dim']}D mesh of {result.sizes['cell']:,} {places_of(result)}"
    order = ORDINALS.get(record.order)
    scheme = f", with a convection scheme of formally {order} order" if order else ""
    yield f"The steady solution was computed with {solver_of(record)} on {mesh}{scheme}."
    if (turbulence := record.models.get("turbulence", "laminar")).lower() not in ("laminar", "none"):
        yield f"The turbulence model was {turbulence}."
    if record.y_plus:
        medians = [float(f"{median:.2g}") for _, median, _ in record.y_plus.values()]
        span = " to ".join(f"{end:g}" for end in sorted({min(medians), max(medians)}))
        functions = ", under wall functions" * bool(record.wall_functions)
        yield f"The median y+ of the walls was {span}{functions}."


def _estimate(result: xr.DataTree) -> Iterator[str]:
    estimator = result.attrs.get("estimator", "reconstruction")
    tool = f"sqa {json.loads(result.attrs.get('versions', '{}')).get('sqa', '')}".strip()
    if estimates_mesh_error(result) and estimator != "reconstruction":
        yield from _refinement(result, tool)
    if estimates_mesh_error(result) and estimator != "refinement":
        yield from _reconstruction(result, tool, also=estimator == "both")
    if estimator == "both":
        yield "Each quantity takes the second estimate, unless that is in doubt or the first contradicts it."
    if terms := model_terms(result):
        yield f"The model terms {listed(terms)} were applied as sources, with weights that were assumed."
    if (along := study_axis(result)) is not None and not is_sweep(result):
        yield f"That mesh is the finest of a family of {along.size}."


def _reconstruction(result: xr.DataTree, tool: str, also: bool) -> Iterator[str]:
    model = config_of(result)["model"]
    yield (
        f"The discretization error was {'also ' * also}estimated with {tool} by defect correction on that "
        "mesh (Childs and Reisenthel, RTO-MP-AVT-147, 2007)."
    )
    fit = f"a least-squares reconstruction of degree {model['degree']}"
    scheme = "a 4-point central scheme" if model["scheme"] == "central" else fit
    repeated = ", repeatedly until the source settled" * (model["correction"] == "iterated")
    yield (
        f"The difference between the solver's residual and that of {scheme} was applied as a "
        f"source{repeated}, which gave the best estimate."
    )
    # Realizations in a subspace are scaled to the margin, and so do not size it.
    count = len(succeeded(result)) * (result.attrs.get("propagation") != "subspace")
    drawn = f", sized with {count} realizations under random sources" * (count > 1)
    yield (
        f"The band is the size of the correction, plus a margin for the correction's own error{drawn}, "
        "plus the error of any cells left uncorrected and the iterative error."
    )


def _refinement(result: xr.DataTree, tool: str) -> Iterator[str]:
    finer = [f"{count:,}" for count in group(result, "refinement").attrs.get("cells", [])[1:]]
    yield (
        f"The discretization error was estimated with {tool} by subdividing that mesh to "
        f"{' and then '.join(finer)} {places_of(result)}, and solving again."
    )
    if len(finer) > 1:
        yield "The best estimate extrapolates the changes at their observed order of convergence."
        yield "The band is the size of that correction, plus a margin for its error and the iterative error."
    else:
        yield "The best estimate extrapolates the change at an assumed order between first and second."
        yield (
            "As two meshes give no observed order, the band adds to the size of that correction a margin for "
            "a lower order, and the iterative error."
        )


def _interval(result: xr.DataTree, outputs: list[Headline]) -> Iterator[str]:
    if not is_sweep(result) and any(each.low < each.high for each in outputs):
        has_scale = any(scale_of(result, each.key) is not None for each in outputs)
        t = "Student's t distribution, scaled by the same indicators of error as the band"
        law = t if has_scale else "a normal distribution, with the deviation of the realizations"
        yield f"The 95% interval takes the error of the best estimate to follow {law}."


def _convergence(outputs: list[Headline]) -> Iterator[str]:
    shares = [each.unconverged / each.band for each in outputs if each.band > 0]
    if worst := max(filter(isfinite, shares), default=0):
        share = "under 1%" if worst < 0.01 else f"at most {band_text(100 * worst)}%"
        yield f"Iterative error makes up {share} of any tabulated band."


def _meaning(result: xr.DataTree, doubted: str) -> Iterator[str]:
    beyond = " beyond those terms" * bool(model_terms(result))
    mesh = "the mesh, " * (not estimates_mesh_error(result))
    yield (
        f"The uncertainties do not include errors of {mesh}the geometry, the boundary conditions or the "
        f"physical model{beyond}."
    )
    if doubted or result.attrs.get("trust") != "trusted":
        which = doubted or "some other quantities"
        yield f"The estimates for {which} failed the method's own checks, and are not reliable."
