"""Tables drawn with bars and rules, as in Markdown, with any prose around them."""

import re
from itertools import pairwise

from sqa.tables.formats.layout import find_tables
from sqa.tables.remarks import Remarks
from sqa.tables.table import Row, Table

_BAR = re.compile(r"(?<!\\)[|│┃]")
_RULE = re.compile(r"[\s>|:+=\-–—\u2500-\u257f]+")
_EMPHASIS = re.compile(r"(\*{1,3}|_{1,3}|`|<b>)(\S(?:[^*`]{0,200}\S)?)(?:\1|</b>)")


def is_markdown(text: str) -> bool:
    """Whether a rule, such as `|---|:-:|`, stands over a line with bars in it."""
    lines = text[:100_000].split("\n")
    return any(
        _RULE.fullmatch(rule) and re.search("[-–—─=]", rule) and _BAR.search(line)
        for rule, line in pairwise(lines)
    )


def read_markdown(text: str, source: str, remarks: Remarks) -> list[Table]:
    rows, prose = [], []
    for number, line in enumerate(text.split("\n"), 1):
        if not line or _RULE.fullmatch(line):
            continue
        cells = _BAR.split(line.strip().removeprefix(">").strip())
        if len(cells) == 1:
            prose.append(Row(number, [_plain(cells[0].strip("# "))]))
        else:
            inner = cells[not cells[0] : len(cells) - (not cells[-1])]  # the outer bars are optional
            rows.append(Row(number, [_plain(cell) for cell in inner]))
    return find_tables(source, [row for row in rows if any(row.cells)], "|", remarks, prose)


def _plain(cell: str) -> str:
    text = re.sub(r"<br ?/?>|&nbsp;", " ", cell).replace("\\|", "|").replace("\\_", "_").strip()
    for _ in range(2):  # as in **`h`**
        text = emphasized[2] if (emphasized := _EMPHASIS.fullmatch(text)) else text
    return text
