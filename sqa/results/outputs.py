"""Tables of a result's outputs."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from sqa.errors import InputError
from sqa.results.intervals import interval
from sqa.results.naming import index_of, name_of
from sqa.results.parts import parts_among
from sqa.results.quantities import find, group, names, quantity, subgroups
from sqa.results.samples import has_samples, samples, statistics, succeeded
from sqa.results.verdicts import trust_in

OF_SAMPLES = ("mean", "std", "std_low", "std_high", "skewness", "excess_kurtosis")


def summary(result: xr.DataTree, confidence: float = 0.95) -> pd.DataFrame:
    """A row for each output: its values, its band, its interval, and the statistics of its realizations."""
    groups = {key: group(result, key) for key in ("base", "uncertainty", "corrected", "exact")}
    groups = {key: each for key, each in groups.items() if key != "exact" or each.data_vars}
    sampled, rows = sampled_outputs(result), {}
    for name in names(result, "output"):
        row = {key: float(each[name]) for key, each in groups.items() if name in each}
        row |= {str(key): float(end) for key, end in interval(result, name, confidence).items()}
        if name in sampled:
            found = statistics(result, name, confidence)
            row |= {key: float(found[key]) for key in OF_SAMPLES}
        rows[name] = {
            **row,
            "units": groups["base"][name].attrs.get("units", ""),
            "trust": trust_in(result, name),
        }
    columns = [*groups, *OF_SAMPLES, "units", "trust", "low", "high"]
    return pd.DataFrame(list(rows.values()), index_of(result, rows, "output"), columns)


def sampled_outputs(result: xr.DataTree) -> list[str]:
    outputs = names(result, "output") if succeeded(result).size else []
    return [name for name in outputs if has_samples(result, name)]


def varying_outputs(result: xr.DataTree) -> list[str]:
    return [name for name in sampled_outputs(result) if np.ptp(samples(result, name).values) > 0]


def correlation(result: xr.DataTree, outputs: Sequence[str] | None = None) -> pd.DataFrame:
    """Pearson's coefficient between each two outputs; by default, all that vary."""
    keys = [find(result, name, names(result, "output"), "output") for name in outputs or ()]
    series = {key: samples(result, key).values for key in keys or varying_outputs(result)}
    labels = index_of(result, series)
    return pd.DataFrame(series).corr().set_axis(labels).set_axis(labels, axis="columns")


def rss(result: xr.DataTree, name: str, parts: Sequence[str] | None = None) -> xr.Dataset:
    """The `correction` of each part, and their root sum of squares, in which errors cannot cancel.

    The parts are the terms of the truncation error and the model, or else outputs that add up to this one.
    """
    whole = quantity(result, name)
    by_term = {term: each[name] for term, each in subgroups(result, "terms").items() if name in each}
    if by_term and name in (by_source := group(result, "sources/correction")):
        model = [str(source) for source in by_source["source"].values if source != "truncation"]
        by_term |= {source: by_source[name].sel(source=source, drop=True) for source in model}
    by_output = {part: quantity(result, part, "correction") for part in parts or parts_of(result, name)}
    chosen = by_output if parts or not by_term else by_term
    if not chosen:
        raise InputError(f"'{name}' has no parts. Name outputs as parts=, or run with model.by_term = true.")
    labels = [name_of(result, part) for part in chosen]
    corrections = xr.concat(list(chosen.values()), "part").assign_coords(part=labels)
    root = (corrections**2).sum("part", skipna=False) ** 0.5
    return xr.Dataset({"correction": corrections.drop_attrs(), "rss": root.drop_attrs()}, attrs=whole.attrs)


def distinct_outputs(result: xr.DataTree) -> list[str]:
    """The outputs, less parts that add nothing, such as the pressure and viscous drag of an inviscid flow."""
    outputs, repeats = names(result, "output"), set()
    for name in outputs:
        parts = parts_of(result, name)
        if sum(bool(quantity(result, p) or quantity(result, p, "uncertainty")) for p in parts) < 2:
            repeats.update(parts)
    return [name for name in outputs if name not in repeats]


def parts_of(result: xr.DataTree, name: str) -> list[str]:
    """Outputs such as drag_pressure and drag_viscous, if they add up to drag."""
    base = group(result, "base")
    return parts_among({each: float(base[each]) for each in names(result, "output")}, name)
