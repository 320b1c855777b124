"""The groups of result.nc that set an estimate beside others: a second estimator's, and Richardson's."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from sqa.arrays import Floats
from sqa.band.evidence import Evidence
from sqa.study.compare import richardson_groups

FORMAL_ORDER = 2.0
AsGroup = Callable[[Floats, tuple[str, ...]], xr.Dataset]
"""Turns vectors in the order of the `Layout`, with these leading dimensions, into a group."""


def comparisons(evidence: Evidence, as_group: AsGroup) -> dict[str, xr.Dataset]:
    estimate, groups = evidence.estimate, {}
    for each in estimate.beside:
        groups[f"estimators/{each.estimator}/corrected"] = as_group(evidence.base_values + each.change, ())
        groups[f"estimators/{each.estimator}/uncertainty"] = as_group(np.abs(each.change) + each.slack, ())
    if not estimate.levels:
        return groups
    cells = [level.cells for level in estimate.levels]
    levels = as_group(np.array([level.values for level in estimate.levels]), ("subdivisions",))
    groups["refinement"] = levels.assign_attrs(cells=cells)
    return groups | (_richardson(levels) if len(cells) > 2 else {})


def _richardson(levels: xr.Dataset) -> dict[str, xr.Dataset]:
    """Each method's band is widened to lie about the base, which here is the coarsest mesh's solution."""
    finest_first, h = (
        levels.isel(subdivisions=slice(None, None, -1)),
        2.0 ** np.arange(levels.sizes["subdivisions"]),
    )
    found = richardson_groups(finest_first, h, FORMAL_ORDER, along="subdivisions")
    with xr.set_options(keep_attrs=True):
        moved = abs(levels.isel(subdivisions=-1) - levels.isel(subdivisions=0))
        for statistics in found.values():
            statistics["uncertainty"] = statistics["uncertainty"] + moved
    return {f"richardson/{m}/{key}": group for m, each in found.items() for key, group in each.items()}
