"""Statistics of the stored realizations, read a block at a time so that they need not fit in memory."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from sqa.arrays import Floats, Ints
from sqa.ensemble.statistics import describe, freedom_with_tails, std_interval
from sqa.errors import InputError
from sqa.results.naming import OF_REALIZATIONS, name_of, stored_record_key
from sqa.results.quantities import config_of, group, one_component, place_of, quantity, select

BLOCK = 1_000_000  # values
CONVERGENCE_POINTS = 80


def succeeded(result: xr.DataTree) -> Ints:
    """The indices of the realizations whose solve succeeded."""
    return np.flatnonzero(recorded(result, "status") == "ok")


def recorded(result: xr.DataTree, word: str) -> np.ndarray:
    """Each realization's `status`, `reason` or `forcing`."""
    stored = group(result, "samples")
    key = stored_record_key(word, stored)
    return stored[key].values if key in stored.variables else np.zeros(0, dtype=str)


def has_samples(result: xr.DataTree, name: str) -> bool:
    """Whether the result stores this quantity in each realization."""
    stored = group(result, "samples")
    return name in stored and not (name in OF_REALIZATIONS and stored_record_key(name, stored) == name)


@dataclass(frozen=True, eq=False)
class Draws:
    """A selection from a quantity's successful realizations, still on disk."""

    stored: xr.DataArray
    chosen: xr.DataArray
    rows: Ints

    @classmethod
    def of(cls, result: xr.DataTree, name: str, component: str | int | None = None, **where: Any) -> Self:
        place, kept, rows = place_of(quantity(result, name)), group(result, "samples"), succeeded(result)
        if not rows.size:
            raise InputError("The result has no successful realization. Raise sampling.realizations.")
        if not has_samples(result, name):
            remedy = "keep_fields = true" if place != "face" else 'propagation = "nonlinear"'
            shown = name_of(result, name)
            raise InputError(f"The realizations of '{shown}' were not stored. Run with sampling.{remedy}.")
        stored = one_component(kept[name].reset_coords(drop=True), component)
        return cls(stored, select(result, stored, **where), rows)

    def blocks(self) -> Iterator[Floats]:
        """A few places at a time. netCDF reads lists slowly, so whole spans are read and then thinned."""
        if self.chosen.ndim == 1 or place_of(self.chosen) == "output":
            yield self.chosen.values[self.rows]
            return
        places = self.chosen[self.chosen.dims[1]].values
        span = max(1, BLOCK * self.stored.shape[1] // self.stored.size)
        for part in np.split(places, np.flatnonzero(np.diff(places // span)) + 1):
            yield self.stored.variable[:, part[0] : part[-1] + 1].values[np.ix_(self.rows, part - part[0])]

    def reduce(self, kernel: Callable[[Floats], Mapping[str, Any]]) -> xr.Dataset:
        """The kernel's statistics over the realizations, at each place."""
        parts, dims = [kernel(block) for block in self.blocks()], self.chosen.dims[1:]
        joined = {k: np.concatenate([p[k] for p in parts]) if dims else parts[0][k] for k in parts[0]}
        coords = {key: each for key, each in self.chosen.coords.items() if "realization" not in each.dims}
        return xr.Dataset({key: (dims, each) for key, each in joined.items()}, coords, self.chosen.attrs)


def samples(result: xr.DataTree, name: str, **where: Any) -> xr.DataArray:
    """The realizations that succeeded, still on disk."""
    draws = Draws.of(result, name, **where)
    if len(draws.rows) == len(draws.chosen):
        return draws.chosen
    return (draws.chosen.load() if draws.chosen.ndim == 1 else draws.chosen).isel(realization=draws.rows)


def statistics(result: xr.DataTree, name: str, confidence: float = 0.95, **where: Any) -> xr.Dataset:
    """The mean, deviation with its interval, skewness, excess kurtosis and extremes."""
    draws = Draws.of(result, name, **where)
    return draws.reduce(_describer(result, confidence)).assign_attrs(realizations=len(draws.rows))


def quantile(result: xr.DataTree, name: str, q: ArrayLike, **where: Any) -> xr.DataArray:
    """The values below which the shares `q` of the realizations lie."""
    shares = np.atleast_1d(np.asarray(q, dtype=float))
    if not (shares.size and ((shares >= 0) & (shares <= 1)).all()):
        raise InputError(f"The quantile cannot be {q!r}. Give shares from 0 to 1.")
    draws = Draws.of(result, name, **where)
    found = draws.reduce(lambda block: {str(n): row for n, row in enumerate(np.quantile(block, shares, 0))})
    stacked = found.to_dataarray("quantile", name).assign_coords(quantile=shares)
    return stacked if np.ndim(q) else stacked.squeeze("quantile")


def exceedance(result: xr.DataTree, name: str, value: float, **where: Any) -> xr.DataArray:
    """The share of the realizations above a value."""
    found = Draws.of(result, name, **where).reduce(lambda block: {"share": (block > value).mean(axis=0)})
    words = f"probability that {name_of(result, name)} exceeds {value:g}"
    return found["share"].rename(name).assign_attrs(long_name=words, units="1")


def convergence(result: xr.DataTree, name: str, confidence: float = 0.95, **where: Any) -> xr.Dataset:
    """The mean and the deviation, with its interval, as the realizations accumulate."""
    values = at_one_place(samples(result, name, **where))
    if values.size < 2:
        raise InputError("One realization has no deviation. Raise sampling.realizations.")
    counts = np.unique(np.geomspace(2, values.size, CONVERGENCE_POINTS).round().astype(int))
    describer, series = _describer(result, confidence), values.values
    rows = [describer(series[:count]) for count in counts]
    columns = {key: ("count", [row[key] for row in rows]) for key in ("mean", "std", "std_low", "std_high")}
    return xr.Dataset(columns, {"count": counts}, values.attrs)


def at_one_place(values: xr.DataArray) -> xr.DataArray:
    if values.ndim > 1:
        remedy = "at=(x, y)" if place_of(values) != "output" else "component="
        raise InputError(f"'{values.name}' has many values in each realization. Choose one with {remedy}.")
    return values


def _describer(result: xr.DataTree, confidence: float) -> Callable[[Floats], dict[str, Floats]]:
    from sqa.sampling.distributions import degrees_of_freedom

    if not 0 < confidence < 1:
        raise InputError(f"The confidence cannot be {confidence}. Give a share, such as 0.95.")
    distribution = config_of(result)["model"]["distribution"]

    def kernel(block: Floats) -> dict[str, Floats]:
        # Realizations are drawn in centred groups or opposite pairs, so fewer than all are independent.
        designed = degrees_of_freedom(distribution, len(block))
        independent = len(block) // 2 if distribution == "gaussian" else designed
        found = describe(block)
        freedom = np.minimum(designed, freedom_with_tails(independent, found["excess_kurtosis"]))
        low, high = std_interval(found["std"], freedom, confidence)
        return {"mean": found["mean"], "std": found["std"], "std_low": low, "std_high": high} | found

    return kernel
