"""What a result says first, as text: the terminal, the report and Jupyter show the same."""

import json

import numpy as np
import xarray as xr

from sqa.arrays import Floats
from sqa.findings import Finding, listed
from sqa.report.digits import MISSING, band_text
from sqa.report.exact import misses_in_words
from sqa.report.headlines import headline, headlines, with_pascals
from sqa.report.study_tables import advised_band, members_table, validation_table
from sqa.report.table import Table, output_row, units_of
from sqa.results.naming import name_of
from sqa.results.quantities import discretization_band, group, names, place_of
from sqa.results.studies import is_sweep
from sqa.results.verdicts import asked_for, trust_in

MEANINGS = {
    "trusted": "You may quote what was asked for: it passed the run's own checks.",
    "doubtful": "Do not quote these intervals and bands, for the reasons below.",
}
FURTHER_COLUMNS = ("exact", "sources/discretization_uncertainty", "sources/model_uncertainty")


def warnings_of(result: xr.DataTree) -> list[str]:
    return list(json.loads(result.attrs.get("warnings", "[]")))


def doubts_and_notes(result: xr.DataTree) -> tuple[list[str], list[str]]:
    """The warnings that make the run doubtful, and the rest. Those of 0.1.0 all count as doubts."""
    warnings = warnings_of(result)
    if result.attrs.get("trust") == "trusted":
        return [], warnings
    findings = [Finding(**record) for record in json.loads(result.attrs.get("findings", "[]"))]
    asked = [name_of(result, key) for key in _asked(result)]
    notes = {str(each) for each in findings if not (each.is_doubt and any(map(each.concerns, asked)))}
    return [each for each in warnings if each not in notes], [each for each in warnings if each in notes]


def verdict_of(result: xr.DataTree) -> tuple[str, str]:
    trust = str(result.attrs.get("trust", "unknown"))
    asked = _asked(result)
    doubted = [name_of(result, key) for key in asked if trust_in(result, key) != "trusted"]
    meaning = MEANINGS.get(trust, "")
    if trust == "doubtful" and 0 < len(doubted) < len(asked):
        meaning = f"Do not quote {listed(doubted)}, for the reasons below. The rest passed the run's checks."
    misses = misses_in_words(result)
    return trust, misses if misses and trust == "trusted" else f"{meaning} {misses}".strip()


def answer_tables(result: xr.DataTree) -> list[Table]:
    """The outputs; or with none, the fields. No member of a sweep stands for the rest."""
    if not names(result, "output"):
        return [fields_table(result)]
    first = [] if is_sweep(result) else [outputs_table(result)]
    return [table for table in (*first, validation_table(result), members_table(result)) if table.rows]


def further_outputs(result: xr.DataTree) -> list[str]:
    """Those that nobody asked for."""
    asked = asked_for(result, "output")
    return [key for key in names(result, "output") if key not in asked]


def outputs_table(result: xr.DataTree, further: bool = False) -> Table:
    """Of the outputs that the user asked for, or else of the `further` ones."""
    groups = {path.rpartition("/")[2]: group(result, path) for path in FURTHER_COLUMNS}
    family, rows = {"richardson", "study"} <= set(result.children), []
    outputs = [headline(result, key) for key in further_outputs(result)] if further else headlines(result)
    outputs = with_pascals(result, outputs)
    for each in outputs:
        found = {"base": each.base, "uncertainty": each.band, "corrected": each.best}
        found |= {"low": each.low, "high": each.high}
        found |= {k: (each.density or 1) * float(v[each.key]) for k, v in groups.items() if each.key in v}
        row = {"output": each.name, **output_row(found, each.units)}
        row |= advised_band(result, each.key) if family and not each.density else {}
        rows.append(row | {"verdict": each.trust})
    title = "Outputs on the finest mesh" if family and not further else ""
    return Table(title, rows, {number: each.meaning for number, each in enumerate(outputs)})


def lacks_density(result: xr.DataTree) -> bool:
    """Whether some output is kinematic, and cannot be given in pascals."""
    outputs = headlines(result)
    return any(each.is_kinematic for each in outputs) and with_pascals(result, outputs) == outputs


def fields_table(result: xr.DataTree) -> Table:
    """The size of each field's and wall distribution's band, by cell or face and not by volume."""
    base, bands, corrected, exact = (group(result, k) for k in ("base", "uncertainty", "corrected", "exact"))
    of_mesh, rows = discretization_band(result), []
    gci = group(result, "richardson/gci/uncertainty") or group(result, "richardson/gci-2g/uncertainty")
    for name, values in base.data_vars.items():
        if place_of(values) == "output" or not values.size:
            continue
        band, value = bands[name].values, values.values
        row = {
            "quantity": name_of(result, name),
            "base from": _figure(value.min()),
            "to": _figure(value.max()),
            "RMS correction": band_text(float(np.sqrt(np.mean((corrected[name].values - value) ** 2)))),
            "median band": _median(band),
            "widest band": band_text(float(band.max())),
            "median GCI": _median(gci[name].values) if name in gci else "",
            "units": units_of(values),
        }
        if name in exact and name in of_mesh:
            held = np.mean(abs(exact[name].values - value) <= of_mesh[name].values)
            row["holds exact"] = f"{np.floor(1000 * held) / 10:g}%"
        rows.append(row | _verdict(result, str(name)))
    return Table("Fields and wall distributions", rows)


def _asked(result: xr.DataTree) -> list[str]:
    return [*asked_for(result, "output"), *asked_for(result, "cell")]


def _verdict(result: xr.DataTree, key: str) -> dict[str, str]:
    """A column, unless every quantity is trusted."""
    is_plain = all(each.item() == "trusted" for each in group(result, "verdict").values())
    return {} if is_plain else {"verdict": trust_in(result, key)}


def _figure(value: float) -> str:
    """Four digits, with no power of ten for a pressure in pascals."""
    return f"{float(f'{value:.4g}'):g}"


def _median(bands: Floats) -> str:
    """The median of the bands that are defined, as text."""
    defined = bands[np.isfinite(bands)]
    return band_text(float(np.median(defined))) if defined.size else MISSING
