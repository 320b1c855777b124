"""Probability densities of the ensemble's inputs and outputs (Childs & Reisenthel Figs. 3, 4)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr
from scipy import sparse

from sqa.arrays import Floats
from sqa.ensemble.statistics import bins_for, describe
from sqa.errors import InputError
from sqa.results.naming import name_of
from sqa.results.quantities import config_of, scalar
from sqa.results.samples import Draws

INPUT_CELLS, INPUT_REALIZATIONS = 256, 400
"""The size of the ensemble that is drawn to show the random fields' density."""


def pdf(
    result: xr.DataTree, name: str, normal: bool = False, bins: int | None = None, **where: Any
) -> xr.DataArray:
    """A histogram of unit area along `value`.

    In normal form each place's realizations are counted in its own deviations from its own mean.
    Several places are pooled, each about its own mean.
    """
    draws = Draws.of(result, name, **where)
    values, density = scalar(draws.chosen), _density(draws, normal, bins)
    label = values.attrs.get("long_name", name) + (", less its local mean" if values.ndim > 1 else "")
    density["value"].attrs = (
        {"long_name": f"{name_of(result, name)}, in deviations from the mean", "units": "1"}
        if normal
        else {**values.attrs, "long_name": label}
    )
    return density.rename(name)


def input_pdf(result: xr.DataTree, bins: int | None = None) -> xr.DataArray:
    """The density of the run's kind of random field, drawn afresh on a line of cells."""
    from sqa.sampling import RandomFields, smooth_field

    config = config_of(result)
    line = sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(INPUT_CELLS, INPUT_CELLS), format="csr")
    distribution = config["model"]["distribution"]
    fields = RandomFields(smooth_field(line, 0.0), distribution, config["sampling"]["seed"])
    drawn = xr.DataArray(np.concatenate([fields.draw(n, 1)[:, 0] for n in range(INPUT_REALIZATIONS)]))
    density = _density(Draws(drawn, drawn, np.arange(drawn.size)), True, bins)
    density["value"].attrs = {"long_name": "random field, in deviations", "units": "1"}
    return density.rename(distribution)


def _density(draws: Draws, normal: bool, bins: int | None) -> xr.DataArray:
    if bins is not None and not 1 <= bins <= 100_000:
        raise InputError(f"A PDF cannot have {bins} bins. Give 1 to 100,000.")
    extremes = [(part.min(), part.max()) for part in _pooled(draws, normal) if part.size]
    if not extremes:
        raise InputError(f"'{draws.chosen.name}' is the same in every realization, so it has no PDF.")
    low, high = np.min(extremes), np.max(extremes)
    if normal:
        low, high = -max(-low, high), max(-low, high)
    # Neighbouring places move together, so pooling adds less than its count suggests.
    count = len(draws.rows) * min(draws.chosen.size // len(draws.chosen), 16)
    edges = np.linspace(low, high, (bins or bins_for(count)) + 1)
    counts = np.sum([np.histogram(part, edges)[0] for part in _pooled(draws, normal)], axis=0)
    width = (high - low) / len(counts)
    attrs = {"long_name": "probability density", "samples": int(counts.sum()), "bin_width": width}
    return xr.DataArray(counts / (counts.sum() * width), {"value": edges[:-1] + width / 2}, attrs=attrs)


def _pooled(draws: Draws, normal: bool) -> Iterator[Floats]:
    for block in draws.blocks():
        columns = block.reshape(len(block), -1)
        found = describe(columns)
        varies = found["std"] > 0
        columns = columns[:, varies]
        if normal or block.ndim > 1:
            columns = columns - found["mean"][varies]
        yield (columns / found["std"][varies] if normal else columns).ravel()
