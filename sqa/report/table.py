"""A table of text, and the row that gives an output with its band."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from math import isfinite

import xarray as xr

from sqa.report.digits import MISSING, band_text, estimate_text, interval_text, share_text, value_text


@dataclass(frozen=True)
class Table:
    """Rows of text by heading. Columns that say nothing are left out."""

    title: str
    rows: list[dict[str, str]]
    remarks: Mapping[int, str] = field(default_factory=dict)
    """By the row's number, words that a page puts under its first cell."""

    @property
    def headings(self) -> list[str]:
        keys = dict.fromkeys(key for row in self.rows for key in row)
        return [key for key in keys if any(row.get(key, "") not in ("", MISSING) for row in self.rows)]


def units_of(values: xr.DataArray | xr.Dataset) -> str:
    """A quantity's units as text; nothing for a pure number."""
    units = str(values.attrs.get("units", ""))
    return "" if units == "1" else units


def plus_minus(band: float) -> str:
    return f"± {band_text(band)}" if isfinite(band) else "none"


def yes_or_no(truth: bool) -> str:
    return "yes" if truth else "no"


def output_row(found: Mapping[str, float], units: str) -> dict[str, str]:
    """An output's row of a table, from its value in each group that has it, and any `low` and `high`."""
    base, band = found["base"], found["uncertainty"]
    row = {"best estimate": value_text(found["corrected"], band)}
    if "low" in found:
        ends = found["low"], found["high"]
        row = {
            "best estimate": estimate_text(found["corrected"], *ends),
            "95% interval": interval_text(*ends),
        }
    row |= {
        "base": value_text(base, band),
        "band": plus_minus(band),
        "relative": share_text(band, base),
        "units": units,
    }
    # An exact solution is one of the same model, so it tests the mesh's band alone.
    of_mesh = found.get("discretization_uncertainty", None if "model_uncertainty" in found else band)
    if "model_uncertainty" in found and of_mesh is not None:
        row |= {"mesh alone": plus_minus(of_mesh), "model alone": plus_minus(found["model_uncertainty"])}
    if "exact" in found:
        row["exact"] = value_text(found["exact"], band)
        row["in band"] = "" if of_mesh is None else yes_or_no(abs(found["exact"] - base) <= of_mesh)
    return row
