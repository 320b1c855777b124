"""The xarray layer over the estimators."""

import warnings
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from sqa.arrays import Floats
from sqa.errors import InputError
from sqa.richardson.family import as_values, check_grids
from sqa.richardson.methods import estimate_arrays, find_method, pointwise
from sqa.richardson.result import Convergence, GridStudyWarning

if TYPE_CHECKING:
    import xarray as xr

# Objects, because fixed-width text would take 84 bytes a point.
_LABELS = np.array([kind.label for kind in Convergence], dtype=object)
_LONG_NAMES = {
    "value": "value on the finest grid",
    "order": "observed order of accuracy",
    "order_used": "order in the method's formula",
    "extrapolated": "value at zero spacing",
    "uncertainty": "half-width of the error band",
    "convergence": "kind of convergence",
}


def estimate(
    h: ArrayLike, values: "ArrayLike | xr.DataArray", method: str = "gci", formal_order: float = 2
) -> "xr.Dataset":
    """Estimate the discretization error of a scalar or a field from its values on several grids.

    The Dataset has `value`, `order`, `order_used`, `extrapolated`, `uncertainty` and `convergence`.

    Args:
        h: Each grid's spacing, in any order and any unit.
        values: The value on each grid: along the first axis of an array, or along `grid` of a DataArray.
            Dask-backed values give a lazy result.
        method: The estimator, one of `methods_for(len(h))`. docs/grid-studies.md describes them.
        formal_order: The order of accuracy that the scheme has in theory.

    Examples:
        >>> found = estimate(h=[1, 2, 4], values=[1.01, 1.04, 1.16])
        >>> [round(float(found[key]), 4) for key in ("order", "extrapolated", "uncertainty")]
        [2.0, 1.0, 0.0125]
    """
    import xarray as xr  # here, because the command line needs none of it and it is slow to load

    chosen = find_method(method)
    if not isinstance(values, xr.DataArray):
        array: Any = values if hasattr(values, "__dask_graph__") else as_values(values)
        values = xr.DataArray(array, dims=["grid", *(f"dim_{axis}" for axis in range(array.ndim - 1))])
    if "grid" not in values.dims:
        raise InputError(
            f"The values have dimensions {values.dims}. Rename the one over the grids to 'grid'."
        )
    if isinstance(h, xr.DataArray) and "grid" in h.indexes and "grid" in values.indexes:
        h = h if h.indexes["grid"].equals(values.indexes["grid"]) else h.reindex(grid=values["grid"])
    spacings = check_grids(h, values.sizes["grid"], formal_order)
    _warn_if_undefined(values, method)
    if values.chunks:
        values = values.chunk(grid=-1)

    def terms(block: Floats) -> Floats:
        assert chosen.order_term
        return pointwise(chosen.order_term, spacings, np.moveaxis(block, -1, 0), formal_order)

    def results(block: Floats, field_order: Floats) -> tuple[np.ndarray, ...]:
        grids_first = np.moveaxis(block, -1, 0)
        found = estimate_arrays(spacings, grids_first, method, formal_order, field_order=field_order)
        labels = np.asarray(_LABELS[found.convergence], dtype=object)
        return (*(getattr(found, name) for name in list(_LONG_NAMES)[:-1]), labels)

    apply = partial(xr.apply_ufunc, dask="parallelized", keep_attrs=False)
    field_order = xr.DataArray(np.nan)
    if chosen.order_term:  # averaged over the whole field, so that chunking cannot change it
        each = apply(terms, values, input_core_dims=[["grid"]], output_dtypes=[float])
        field_order = each.sum() / each.count().where(each.count() > 0)
    arrays = apply(
        results,
        values,
        field_order.variable,
        input_core_dims=[["grid"], []],
        output_core_dims=[[]] * len(_LONG_NAMES),
        output_dtypes=[float] * (len(_LONG_NAMES) - 1) + [object],
    )
    attributes = {"method": method, "formal_order": formal_order}
    dataset = xr.Dataset(dict(zip(_LONG_NAMES, arrays, strict=True)), attrs=attributes)
    for name, long_name in _LONG_NAMES.items():
        dataset[name].attrs["long_name"] = long_name
        if "units" in values.attrs and name in ("value", "extrapolated", "uncertainty"):
            dataset[name].attrs["units"] = values.attrs["units"]
    return dataset


def _warn_if_undefined(values: "xr.DataArray", method: str) -> None:
    """A field flags its bad points. Where the whole answer is at stake, say why."""
    needed, grids = find_method(method).fewest_grids, values.sizes["grid"]
    if grids < needed:
        message = f"'{method}' needs {needed} grids and has {grids}, so it is undefined. Use 'gci-2g'."
        warnings.warn(message, GridStudyWarning, stacklevel=3)
    if values.ndim == 1 and not values.chunks:
        for row in np.flatnonzero(~np.isfinite(as_values(values))):
            message = f"values[{row}] is missing, so a method that uses that grid is undefined."
            warnings.warn(message, GridStudyWarning, stacklevel=3)
