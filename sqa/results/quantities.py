"""Find a quantity in a result, and a part of it."""

import tomllib
from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from sqa.arrays import Floats
from sqa.errors import InputError, suggest
from sqa.results.naming import key_of, name_of

Place = Literal["output", "face", "cell"]
Point = float | Sequence[float]
Range = tuple[float, float]


def group(result: xr.DataTree, path: str) -> xr.Dataset:
    """A group's variables; none if the result lacks it."""
    for name in path.split("/"):
        if name not in result.children:
            return xr.Dataset()
        result = result.children[name]
    return result.to_dataset()


def array(tree: xr.DataTree, path: str) -> NDArray[Any]:
    return np.asarray(tree[path])


def subgroups(result: xr.DataTree, name: str) -> dict[str, xr.Dataset]:
    children = result.children[name].children if name in result.children else {}
    return {key: child.to_dataset() for key, child in children.items()}


def discretization_band(result: xr.DataTree) -> xr.Dataset:
    """The band without any model-error source; empty if the run left out the truncation error."""
    apart = "sources" in result.children
    return group(result, "sources/discretization_uncertainty" if apart else "uncertainty")


def config_of(result: xr.DataTree) -> dict[str, Any]:
    return tomllib.loads(result.attrs.get("config", ""))


def place_of(quantity: xr.DataArray) -> Place:
    return "cell" if "cell" in quantity.dims else "face" if "face" in quantity.dims else "output"


def names(result: xr.DataTree, place: Place) -> list[str]:
    return [str(name) for name, each in group(result, "base").data_vars.items() if place_of(each) == place]


def require(word: str, known: Iterable[str], what: str) -> None:
    known = list(known)
    if word not in known:
        hint = suggest(str(word), known) if known else "It has none."
        raise InputError(f"The result has no {what} '{word}'. {hint}")


def find(result: xr.DataTree, name: str, keys: Iterable[Any], what: str) -> str:
    """The key of what the user named, which must be among `keys`."""
    key = key_of(result, name)
    require(name_of(result, key), (name_of(result, each) for each in keys), what)
    return key


def quantity(result: xr.DataTree, name: str, statistic: str = "base") -> xr.DataArray:
    """A quantity from one group, or its `correction`, or its true `error`."""
    base = group(result, "base")
    name = find(result, name, base.data_vars, "quantity")
    if statistic == "correction":
        return (quantity(result, name, "corrected") - base[name]).assign_attrs(base[name].attrs)
    if statistic == "error":
        return (base[name] - quantity(result, name, "exact")).assign_attrs(base[name].attrs)
    if name not in group(result, statistic):
        holders = [key for key in result.children if name in group(result, key) and key != "samples"]
        hint = suggest(statistic, [*holders, "correction"])
        raise InputError(f"The result has no '{statistic}' of '{name_of(result, name)}'. {hint}")
    return group(result, statistic)[name]


def component_dim(values: xr.DataArray) -> str | None:
    return next((str(dim) for dim in values.dims if str(dim).endswith(("component", "equation"))), None)


def components(values: xr.DataArray) -> list[Any]:
    dim = component_dim(values)
    return values[dim].values.tolist() if dim else []


def one_component(values: xr.DataArray, component: str | int | None) -> xr.DataArray:
    """One component of a vector; or the whole, if none is named."""
    if component is None:
        return values
    known = [str(each) for each in components(values)]
    require(str(component), known, f"'{values.name}' component")
    return values.isel({component_dim(values): known.index(str(component))})


def scalar(values: xr.DataArray) -> xr.DataArray:
    if component_dim(values):
        raise InputError(f"'{values.name}' is a vector. Add component={components(values)[0]!r}, or another.")
    return values


def centres(result: xr.DataTree, place: Place) -> Floats:
    """The centres of the cells or of the wall faces, as (places, 3)."""
    return np.column_stack([array(result, ("face_" if place == "face" else "") + axis) for axis in "xyz"])


def as_point(result: xr.DataTree, point: Point) -> Floats:
    given, dim = np.atleast_1d(np.asarray(point, dtype=float)), int(result["mesh"].attrs["dim"])
    if given.ndim != 1 or not dim <= len(given) <= 3 or not np.isfinite(given).all():
        raise InputError(f"{point} is not a point of a {dim}D mesh. Give {dim} finite coordinates.")
    return np.pad(given[:dim], (0, 3 - dim))


def select(
    result: xr.DataTree,
    values: xr.DataArray,
    *,
    at: Point | None = None,
    x: Range | None = None,
    y: Range | None = None,
    z: Range | None = None,
    boundary: str | None = None,
    component: str | int | None = None,
) -> xr.DataArray:
    """The places within the ranges and on the boundary; with `at`, the nearest of them."""
    values, place = one_component(values, component), place_of(values)
    if all(each is None for each in (at, x, y, z, boundary)):
        return values
    if place == "output" or (boundary is not None and place != "face"):
        kind = "an output" if place == "output" else "a field"
        raise InputError(f"'{values.name}' is {kind}, so that selection does not apply. Remove it.")
    points = centres(result, place)
    inside = np.ones(len(points), dtype=bool)
    for axis, limits in enumerate((x, y, z)):
        if limits is not None:
            if np.shape(limits) != (2,):
                raise InputError(f"{'xyz'[axis]}={limits} is not a range. Give (low, high), or use at=.")
            inside &= (min(limits) <= points[:, axis]) & (points[:, axis] <= max(limits))
    if boundary is not None:
        require(boundary, np.unique(array(result, "face_boundary")).tolist(), "wall")
        inside &= array(result, "face_boundary") == boundary
    chosen = np.flatnonzero(inside)
    if not chosen.size:
        raise InputError(f"No {place} centre lies in that selection. Widen it.")
    if at is not None:
        chosen = chosen[np.argmin(np.linalg.norm(points[chosen] - as_point(result, at), axis=1))]
    position = {axis: ((place,) * chosen.ndim, points[chosen, n]) for n, axis in enumerate("xyz")}
    return values.isel({place: chosen}).assign_coords({place: chosen, **position})
