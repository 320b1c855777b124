"""A result's answer as tables on standard output, and its warnings on standard error."""

import sys
from pathlib import Path
from typing import TextIO

import xarray as xr

from sqa.report.answer import answer_tables, further_outputs, verdict_of, warnings_of
from sqa.report.table import Table
from sqa.richardson.summary import printable


def print_summary(result: xr.DataTree, folder: Path) -> None:
    _print(as_text(result), sys.stdout)
    for warning in warnings_of(result):
        _print(f"warning: {printable(warning)}", sys.stderr)
    _print(f"The result and its report are in {printable(str(folder))}", sys.stdout)


def as_text(result: xr.DataTree) -> str:
    verdict = "Verdict: {}. {}".format(*verdict_of(result))
    tables = answer_tables(result)
    texts = [f"{table.title}\n" * bool(table.title) + _aligned(table) for table in tables]
    if further := further_outputs(result):
        texts[0] += f"\nThe report and the result have {len(further)} more, which were not asked for."
    return "\n\n".join([*texts, verdict.strip()])


def _aligned(table: Table) -> str:
    """A table as text. It is never wrapped or cut to the terminal's width, as that would lose digits."""
    headings = table.headings
    lines = [[printable(row.get(key, "")) for key in headings] for row in table.rows]
    lines.insert(0, [printable(key) for key in headings])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(
        "  ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])]) for line in lines
    )


def _print(text: str, stream: TextIO) -> None:
    encoding = stream.encoding or "utf-8"
    if not "±".encode(encoding, "ignore"):
        text = text.replace("± ", "+-")
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)
