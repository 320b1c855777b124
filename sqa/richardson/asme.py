"""A Study in the layout of the ASME table (Celik et al. 2008, Table 1): CSV, Markdown and LaTeX."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from math import isfinite, nan

from sqa.richardson.study import Finding, QuantityStudy, Study
from sqa.richardson.summary import number, percent, printable, recommendation, value_style, verdict

_GREEK = dict(zip("αβγδεηθκλμνπρστφψωΓΔΘΦΩ", [
    "alpha", "beta", "gamma", "delta", "epsilon", "eta", "theta", "kappa", "lambda", "mu", "nu", "pi",
    "rho", "sigma", "tau", "phi", "psi", "omega", "Gamma", "Delta", "Theta", "Phi", "Omega",
], strict=True))  # fmt: skip
_LATEX = str.maketrans(
    {mark: f"\\{mark}" for mark in "#$%&_{}"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}"}
    | {letter: f"$\\{name}$" for letter, name in _GREEK.items()}
)


@dataclass(frozen=True)
class Entry:
    """One cell, with the label of its row."""

    method: str
    label: str
    symbol: str  # the label in LaTeX
    shown: str
    exact: float | None = None  # for CSV, which keeps every digit


def as_csv(study: Study) -> str:
    """Relative errors are fractions here, so that a spreadsheet reads every cell as a number."""
    stream = io.StringIO()
    writer, names = csv.writer(stream, lineterminator="\n"), None
    for quantities in _zones(study):
        if names != (names := [_csv_text(quantity.name) for quantity in quantities]):
            writer.writerow(["zone", "method", "item", *names])
        for row in _rows(quantities):
            cells = [e.shown if e.exact is None else float(e.exact) if isfinite(e.exact) else "" for e in row]
            writer.writerow([_csv_text(quantities[0].zone or ""), row[0].method, row[0].label, *cells])
    return stream.getvalue().rstrip("\n")


def as_markdown(study: Study) -> str:
    lines = []
    for quantities in _zones(study):
        if quantities[0].zone:
            lines += [f"### {markdown_text(quantities[0].zone)}", ""]
        table = [["method", "item", *(markdown_text(quantity.name) for quantity in quantities)]]
        table.append(["---", "---", *["---:"] * len(quantities)])
        for _, block in groupby(_rows(quantities), lambda row: row[0].method):
            for place, row in enumerate(block):
                table.append(["" if place else row[0].method, row[0].label, *(entry.shown for entry in row)])
        lines += [f"| {' | '.join(row)} |" for row in table]
        lines += ["", *(f"- For {markdown_text(q.name)}: {recommendation(q)}" for q in quantities), ""]
    return "\n".join(lines).rstrip()


def as_latex(study: Study) -> str:
    """A `tabular` for each zone, which needs no package."""
    lines = []
    for quantities in _zones(study):
        lines += [rf"\begin{{tabular}}{{ll{'r' * len(quantities)}}}", r"\hline"]
        zone, *names = (latex_text(n) for n in (quantities[0].zone or "", *(q.name for q in quantities)))
        lines.append(" & ".join([rf"\multicolumn{{2}}{{l}}{{{zone}}}", *names]) + r" \\")
        for _, block in groupby(_rows(quantities), lambda row: row[0].method):
            lines.append(r"\hline")
            for place, row in enumerate(block):
                cells = ["" if place else row[0].method, row[0].symbol, *map(_latex_cell, row)]
                lines.append(" & ".join(cells) + r" \\")
        lines += [r"\hline", r"\end{tabular}", ""]
    return "\n".join(lines).rstrip()


def _csv_text(name: str) -> str:
    """A spreadsheet runs a cell that starts like a formula."""
    return re.sub(r"^(?=\s*[=+\-@])", "'", printable(name))


def latex_text(name: str) -> str:
    """A user's words, which LaTeX must not obey."""
    return printable(name).translate(_LATEX)


def markdown_text(name: str) -> str:
    """A user's words, which Markdown must not format."""
    escaped = re.sub(r"([\\`*_\[\]|$~#!])", r"\\\1", printable(name))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def _latex_cell(entry: Entry) -> str:
    if entry.exact is None or entry.shown == "-":
        return "--" if entry.shown == "-" else entry.shown
    digits = re.sub(r"e\+?(-?)0*(\d+)", r"\\times10^{\1\2}", entry.shown)
    return "$" + digits.replace("%", r"\%") + "$"


def _zones(study: Study) -> list[list[QuantityStudy]]:
    return [list(group) for _, group in groupby(study.quantities, lambda q: (q.zone, q.h.tobytes()))]


def _rows(quantities: Sequence[QuantityStudy]) -> list[list[Entry]]:
    """A row for each item that any of the quantities has."""
    columns = [{(entry.method, entry.label): entry for entry in _column(q)} for q in quantities]
    items = max(columns, key=len) | {key: entry for column in columns for key, entry in column.items()}
    methods = ["", *(finding.method for finding in quantities[0].findings)]
    return [
        [column.get(key, Entry(*key, items[key].symbol, "-", nan)) for column in columns]
        for key in sorted(items, key=lambda key: methods.index(key[0]))
    ]


def _column(quantity: QuantityStudy) -> list[Entry]:
    h, values, style = quantity.h, quantity.values, value_style(quantity)
    size, sizes = ("h", h) if quantity.cells is None else ("N", quantity.cells)
    entries = [
        Entry("", f"{size}{n}", f"${size}_{{{n}}}$", number(x, ".10g"), x) for n, x in enumerate(sizes, 1)
    ]
    for n, ratio in enumerate(h[1:] / h[:-1], 1):
        entries.append(Entry("", f"r{n + 1}{n}", f"$r_{{{n + 1}{n}}}$", number(ratio, ".4g"), ratio))
    entries += [
        Entry("", f"phi{n}", rf"$\phi_{{{n}}}$", number(x, style), x) for n, x in enumerate(values, 1)
    ]
    change = _relative(values[1], values[0])
    entries.append(Entry("", "e_a21", "$e_a^{21}$", percent(change), change))
    return entries + [
        entry for finding in quantity.findings for entry in _method_entries(finding, values[0], style)
    ]


def _method_entries(finding: Finding, value: float, style: str) -> list[Entry]:
    def entry(label: str, symbol: str, exact: float, style: str) -> Entry:
        return Entry(
            finding.method, label, symbol, percent(exact) if style == "%" else number(exact, style), exact
        )

    index = ("GCI_fine21", r"$\mathrm{GCI}_\mathrm{fine}^{21}$")
    label, symbol = index if finding.method.startswith("gci") else ("U/phi1", r"$U/|\phi_1|$")
    entries = [
        Entry(finding.method, "convergence", "convergence", finding.convergence),
        entry("p", "$p$", finding.order, ".2f"),
        entry("phi_ext21", r"$\phi_\mathrm{ext}^{21}$", finding.extrapolated, style),
        entry("e_ext21", r"$e_\mathrm{ext}^{21}$", _relative(value, finding.extrapolated), "%"),
        entry(label, symbol, finding.relative_uncertainty, "%"),
        entry("U", "$U$", finding.uncertainty, ".4g"),
    ]
    if finding.iterative:
        entries.append(entry("U_iterative", r"$U_\mathrm{iterative}$", finding.iterative, ".4g"))
    if finding.variation is not None:
        entries.append(entry("CV", "CV", finding.variation, ".2g"))
    if needed := finding.refinement:
        entries.append(entry("h needed", "$h$ needed", needed.target_spacing, ".4g"))
        entries.append(entry("N needed", "$N$ needed", needed.target_cells, ".10g"))
    if compared := finding.comparison:
        entries.append(entry("E", "$E$", compared.comparison_error, ".4g"))
        entries.append(entry("U_V", "$U_V$", compared.validation_uncertainty, ".4g"))
        entries.append(Entry(finding.method, "verdict", "verdict", verdict(compared.validated)))
    return entries


def _relative(value: float, reference: float) -> float:
    return abs((value - reference) / reference) if reference else nan
