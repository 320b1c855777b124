"""Values as people type them in a cell: `81%`, `101 N`, `1.2M`, `1/64`, `1.01×10^-3`, `0.84 (+0.6%)`."""

import re
from collections import Counter
from collections.abc import Hashable, Sequence
from functools import lru_cache
from itertools import islice
from math import nan
from typing import NamedTuple

from sqa.tables.numbers import is_number, parse_number
from sqa.tables.units import is_unit, multiplier, normalized

_LONGEST = 100  # characters; a longer cell is prose, and would only slow the patterns
_MARKUP = re.compile(
    r"\*\*(?![-+]?\d+$)|^\*\*|__|[`${}]|</?(?:b|i|em|strong|sup)>|\\(?:text|math)\w*|\\[,;! ]"
)
_EXPONENT = r"\(?(?P<{}>[-+]?\d{{1,3}})\)?"
_TYPED = re.compile(
    r"(?:[~≈]|ca?\.|approx\.?|about)? ?(?P<sign>[-+]?) ?"
    r"(?P<digits>(?:\d+(?:[.,' ]\d+)*\.?|[.,]\d+)(?: ?[eE][-+]?\d+)?)"
    rf"(?: ?[x×X*·⋅] ?10 ?(?:\^|\*\*|(?=-)){_EXPONENT.format('power')}"
    rf"|\^{_EXPONENT.format('raised')}| ?/ ?(?P<divisor>[1-9]\d*)(?![\d/.,]))?"
    r" ?(?P<unit>[^\d\s(\[±*†‡][^±†‡]*?)??"
    r"(?P<aside> ?(?:(?<!/)\([^()]*\)|\[[^\[\]]*\]|(?:±|\+/?-) ?[\d.,].*|[*†‡✓✔✅]+))?"
)
_TERMINAL_COLOUR = re.compile(r"\x1b\[[\d;]*m")
_GAP = re.compile(r"[-–—−_.?/x]*|n/?a|n\.a\.|#n/a|none|null|tbd", re.IGNORECASE)


class Typed(NamedTuple):
    """A cell taken apart. Its value is its digits, under the table's decimal mark, times `factor`."""

    digits: str
    factor: float = 1.0
    unit: str = ""  # or a multiplier, such as `k` or `million`
    aside: str = ""  # what follows the value, such as `(+0.6%)` or `± 0.02`
    bracketed: bool = False  # as accountants write a negative number

    def value(self, decimal: str) -> float:
        return parse_number(self.digits, decimal) * self.factor


@lru_cache(maxsize=4096)
def take_apart(cell: str) -> Typed | None:
    """The parts of a cell that holds one value, or else None."""
    if is_number(cell):
        return Typed(cell)
    if len(cell) > _LONGEST or not re.search(r"[\d¼-¾⅐-⅞]", cell):
        return None
    text = _plain(cell)
    bracketed = re.fullmatch(r"\( ?([\d.,][^()]*?) ?\)( ?[^\d()]*)", text)
    match = _TYPED.fullmatch("".join(bracketed.groups()) if bracketed else text)
    if not match or not is_number(digits := re.sub(r" (?=[eE])", "", match["digits"])):
        return None
    unit = re.sub(r"(?i) ?(cells|elements|nodes|points)$", "", match["unit"] or "").strip()
    if unit and not (is_unit(unit) or multiplier(unit)):
        return None
    factor = float(f"1e{match['power'] or 0}") / int(match["divisor"] or 1)
    if match["raised"]:
        if not digits.isdecimal() or int(digits) < 2 or len(digits) * abs(int(match["raised"])) > 200:
            return None
        digits, factor = "1", float(digits) ** int(match["raised"])
    sign = -1 if bracketed or match["sign"] == "-" else 1
    return Typed(digits, sign * factor, unit, (match["aside"] or "").strip(), bool(bracketed))


def _plain(cell: str) -> str:
    """The text without the marks of Markdown, HTML and LaTeX."""
    text = (
        normalized(cell).replace("&nbsp;", " ").replace("<sup>", "^").replace("\\%", "%").replace("\\pm", "±")
    )
    text = re.sub(r"\\times|\\cdot", "×", text)
    text = " ".join(_MARKUP.sub("", text).split())
    return re.sub(r"^([*_])(.+)\1$", r"\2", text)


def is_value(cell: str) -> bool:
    return is_number(cell) or take_apart(cell) is not None


def value_of(cell: str, decimal: str) -> float:
    """The cell's value in its own unit, or NaN."""
    return typed.value(decimal) if (typed := take_apart(cell)) else nan


def is_gap(cell: str) -> bool:
    """Whether the cell is empty, or says that it is: `-`, `n/a`."""
    return bool(_GAP.fullmatch(cell))


def is_formula(cell: str) -> bool:
    """Whether the cell holds a spreadsheet's formula in place of its result."""
    return cell.startswith("=") and len(cell) > 1


def one_spelling(labels: Sequence[str], places: Sequence[Hashable]) -> list[str]:
    """Labels that differ only in case, markup or a full stop, each in its first spelling.

    They stay apart if one label would crowd a place, as the fields `p` and `P` would at one time.
    """
    first: dict[str, str] = {}
    spelled = {
        label: first.setdefault(_plain(_TERMINAL_COLOUR.sub("", label[:200])).casefold().rstrip(". "), label)
        for label in dict.fromkeys(labels)
    }
    if len(first) == len(spelled):
        return list(labels)
    joined = [spelled[label] for label in labels]
    before, after = (max(Counter(zip(each, places, strict=True)).values()) for each in (labels, joined))
    return joined if after == before else list(labels)


def count_values(cells: Sequence[str]) -> int:
    """How many cells hold values: none, one, or two for two and more."""
    return len(list(islice(filter(is_value, cells), 2)))
