"""The tables that function objects write, of any release, by their headers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sqa.arrays import Floats

Row = dict[str, Floats]
"""By column: a number as an array of no dimensions, or a vector's or a tensor's components."""

_TOKEN = re.compile(r"\([^()]*\)|\S+")
_PROBE = re.compile(r"#\s*Probe\s+(\d+)\s+\(")
_KEY_COLUMNS = ("patch", "field")
SAME_TIME = 1e-14
"""Relative. Probes write times to 15 digits, and a frozen clock's differ from about the 12th."""


@dataclass(frozen=True, eq=False)
class Table:
    notes: Sequence[str]
    """The comment lines above the rows, without their `#`."""
    columns: Sequence[str]
    series: Mapping[str, Sequence[tuple[float, Sequence[Floats]]]]
    """Each row's time and values, by the patch or field that it names. Most tables name none: key ''."""

    def note(self, key: str) -> Floats | None:
        """The value in a comment such as `# liftDir : (0 1 0)`."""
        lines = (line.partition(":") for line in self.notes)
        return next((_value(text.strip()) for name, _, text in lines if name.strip() == key), None)

    def values_at(self, times: Sequence[str], index: int) -> dict[str, Sequence[Floats]]:
        """By key, the values written at `times[index]`. Where the times were rounded, go by their order."""
        found, wanted = {}, np.array([float(time) for time in times])
        for key, rows in self.series.items():
            # Latest first, so that of two rows of one time the later is taken.
            gaps = abs(np.array([time for time, _ in rows[::-1]]) - wanted[:, None])
            nearest = gaps.argmin(axis=1)
            if (gaps.min(axis=1) <= SAME_TIME * abs(wanted)).all() and len(set(nearest)) == len(times):
                found[key] = rows[-1 - nearest[index]][1]
            elif len(rows) >= len(times):
                found[key] = rows[index - len(times)][1]
        return found


def named(columns: Sequence[str], values: Sequence[Floats]) -> Row | None:
    """A row by column; None if its values cannot be told apart, because some are missing."""
    return dict(zip(columns, values, strict=True)) if len(values) == len(columns) else None


def parse_table(text: str) -> Table | None:
    """None for a file that is no table over time."""
    lines = [line.strip() for line in text.splitlines() if line.strip()]
    comments = [line for line in lines if line.startswith("#")]
    header = next((words for line in comments if (words := line[1:].split())[:1] == ["Time"]), None)
    if header is None:
        return None
    probes = [found[1] for line in comments if (found := _PROBE.match(line))]
    columns = list(dict.fromkeys(probes)) or [_unbracketed(word) for word in header[1:]]
    series: dict[str, list[tuple[float, Sequence[Floats]]]] = {}
    is_keyed = bool(columns) and columns[0] in _KEY_COLUMNS
    # A heading such as `(total_x total_y total_z)` names each component of a vector.
    is_bracketed = any(word.startswith("(") for word in header)
    for line in lines:
        first, *tokens = _TOKEN.findall(line)
        if line.startswith("#") or np.isnan(time := _value(first)).any() or time.ndim or not tokens:
            continue
        key = tokens.pop(0) if is_keyed else ""
        values = [_value(token) for token in tokens]
        if is_bracketed:
            values = [np.asarray(number) for value in values for number in value.ravel()]
        series.setdefault(key, []).append((float(time), values))
    return Table([line[1:].strip() for line in comments], columns[is_keyed:], series)


def _unbracketed(word: str) -> str:
    return word if word.count("(") == word.count(")") else word.strip("()")


def _value(token: str) -> Floats:
    """NaN for a word."""
    try:
        numbers = np.array([float(word) for word in token.strip("()").split()])
    except ValueError:
        return np.asarray(np.nan)
    return numbers if token.startswith("(") else np.asarray(numbers[0] if len(numbers) else np.nan)
