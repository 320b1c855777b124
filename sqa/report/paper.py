"""What to put in a paper: a paragraph of method and a table of this run's numbers."""

import re
from dataclasses import dataclass

import xarray as xr

from sqa.findings import listed
from sqa.report.digits import MISSING, band_text, value_text
from sqa.report.headlines import Headline, with_pascals
from sqa.report.method import method_paragraph
from sqa.report.study_tables import axis_label, member_text
from sqa.report.table import Table, plus_minus
from sqa.results.quantities import group
from sqa.results.record import Record
from sqa.results.studies import is_sweep, members, study_axis
from sqa.richardson.asme import latex_text, markdown_text

TITLE = "Numerical uncertainty. The exact solution should lie within the computed value ± band."
POWERS = dict(zip("2345", "²³⁴⁵", strict=True))
_SYMBOLS = str.maketrans({"±": r"$\pm$"} | {raised: f"$^{digit}$" for digit, raised in POWERS.items()})
_NUMBER = re.compile(r"(-?\d+(?:\.\d+)?)(?:e\+?(-?\d+))?")


@dataclass(frozen=True)
class Paper:
    paragraph: str
    table: Table
    """Its first column has the user's words, and the rest have numbers."""

    def as_markdown(self) -> str:
        lines, headings = [markdown_text(self.paragraph)], self.table.headings
        if self.table.rows:
            rows = [
                [markdown_text(heading) for heading in headings],
                [":--", *["--:"] * (len(headings) - 1)],
                *([markdown_text(row.get(heading, "")) for heading in headings] for row in self.table.rows),
            ]
            lines += ["", f"Table: {markdown_text(self.table.title)}", ""]
            lines += [f"| {' | '.join(row)} |" for row in rows]
        return "\n".join(lines)

    def as_latex(self) -> str:
        """It needs no package."""
        paragraph, headings = _latex(self.paragraph), self.table.headings
        if not self.table.rows:
            return paragraph
        rows = [
            [_latex(row[headings[0]]), *(_latex_numbers(row.get(key, "")) for key in headings[1:])]
            for row in self.table.rows
        ]
        lines = [
            paragraph,
            "",
            r"\begin{table*}",
            r"\centering\footnotesize",
            rf"\caption{{{_latex(self.table.title)}}}",
            rf"\begin{{tabular}}{{l{'r' * (len(headings) - 1)}}}",
            r"\hline",
            " & ".join(map(_latex, headings)) + r" \\",
            r"\hline",
            # The braces keep a name that starts with a star from joining the line break before it.
            *("{}" * row[0].startswith("*") + " & ".join(row) + r" \\" for row in rows),
            r"\hline",
            r"\end{tabular}",
            r"\end{table*}",
        ]
        return "\n".join(lines)


def paper_of(result: xr.DataTree, record: Record, outputs: list[Headline]) -> Paper:
    rows = _sweep_rows(result, outputs) if is_sweep(result) else _rows(result, outputs)
    doubted = [each.name for each in outputs if each.trust != "trusted"]
    return Paper(
        method_paragraph(result, record, outputs, listed(doubted)),
        Table(TITLE + _conversion(result, outputs), rows),
    )


def _rows(result: xr.DataTree, outputs: list[Headline]) -> list[dict[str, str]]:
    rows = []
    converted = {each.key: each for each in with_pascals(result, outputs)}  # the later of each pair
    for each in converted.values():
        row = {
            "Quantity": _titled(each, each.trust),
            "Computed": value_text(each.base, each.band),
            "Band": plus_minus(each.band),
            "Best estimate": each.best_text,
            "95% interval": each.interval_text,
        }
        rows.append(row | {"Iterative error": band_text(each.unconverged) if each.unconverged else MISSING})
    return rows


def _conversion(result: xr.DataTree, outputs: list[Headline]) -> str:
    density = next((each.density for each in with_pascals(result, outputs) if each.density), None)
    is_converted = density and not is_sweep(result)
    return f" Kinematic values are multiplied by a density of {density:g} kg/m³." if is_converted else ""


def _sweep_rows(result: xr.DataTree, outputs: list[Headline]) -> list[dict[str, str]]:
    along = study_axis(result)
    assert along is not None
    return [
        {
            "Quantity": _titled(each, found["trust"], f", {axis_label(along)} = {member_text(place)}"),
            "Computed": value_text(found["base"], found["uncertainty"]),
            "Band": plus_minus(found["uncertainty"]),
            "Best estimate": value_text(found["corrected"], found["uncertainty"]),
        }
        for each in outputs
        if each.key in group(result, "study/base")
        for place, found in zip(
            along.values.tolist(), members(result, each.key).to_dict("records"), strict=True
        )
    ]


def _titled(output: Headline, trust: str, member: str = "") -> str:
    units = f" [{output.units}]" if output.units else ""
    units = re.sub(r"(?<=[A-Za-z])[2-5](?![\d.])", lambda power: POWERS[power[0]], units)
    return output.name + units + member + " (doubtful)" * (trust != "trusted")


def _latex(text: str) -> str:
    return latex_text(text).translate(_SYMBOLS)


def _latex_numbers(text: str) -> str:
    """Numbers in mathematics, so that signs and powers of ten are set properly."""
    if text == MISSING:
        return "--"
    power = r"${}\times10^{{{}}}$".format
    typeset = _NUMBER.sub(lambda found: power(*found.groups()) if found[2] else f"${found[1]}$", text)
    return typeset.replace("± $", r"$\pm ")
