"""A result's bands beside the right answers."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from refinement_cases.flows import Flow
from refinement_cases.truths import Truth

Row = dict[str, Any]


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def score_output(result: xr.DataTree, name: str, truth: Truth) -> Row:
    """A miss is `undecided` if the truth's own uncertainty reaches the band."""
    base, band = (float(result[group][name]) for group in ("base", "uncertainty"))
    error = abs(base - truth.value)
    return {
        "output": name,
        "base": base,
        "band": band,
        "truth": float(truth.value),
        "its uncertainty": float(truth.uncertainty),
        "held": "yes" if error <= band else "undecided" if error - truth.uncertainty <= band else "NO",
        "effectivity": band / error,
        "verdict": str(result["verdict"][name].item()),
    }


def score_field(result: xr.DataTree, name: str, truth: Truth, floats: bool, at_wall: np.ndarray) -> Row:
    """Over the cells that have a truth, each counted once. A cell with no finite band is a miss."""
    quantity, where = ("U", {"component": "xyz".index(name[1])}) if name.startswith("U") else (name, {})
    base, band = (result[group][quantity].isel(where).values for group in ("base", "uncertainty"))
    error = base - truth.value
    if floats:
        error = error - error[0]
    known = np.isfinite(truth.value)
    spread = np.broadcast_to(truth.uncertainty, error.shape)[known]
    error, band = abs(error[known]), band[known]
    missed = ~(error <= band)
    return {
        "field": name,
        "cells": int(known.sum()),
        "held %": 100 * (1 - missed.mean()),
        "missed": int(missed.sum()),
        "at a wall": int((missed & at_wall[known]).sum()),
        "undecided": int((missed & (error - spread <= band)).sum()),
        "effectivity": rms(band) / rms(error),
        "truth's uncertainty / error": rms(spread) / rms(error),
        "truth's order": truth.order,
        "verdict": str(result["verdict"][quantity].item()),
    }


def score(
    flow: Flow, result: xr.DataTree, truths: Mapping[str, Truth], at_wall: np.ndarray
) -> dict[str, list[Any]]:
    """Rows of `outputs` and of `fields`, and the names of those that are `absent` from the result."""
    given = set(result["base"].data_vars)
    absent = [n for n in [*flow.outputs, *flow.fields] if ("U" if n.startswith("U") else n) not in given]
    return {
        "outputs": [score_output(result, name, truths[name]) for name in flow.outputs if name not in absent],
        "fields": [
            score_field(result, name, truths[name], name in flow.floating, at_wall)
            for name in flow.fields
            if name not in absent
        ],
        "absent": absent,
    }
