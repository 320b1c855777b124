"""What a reader tells the user: each column and row that it left out, and each guess that it made."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import groupby


@dataclass
class Remarks:
    """A note records a routine choice. A warning marks one that may have changed the answer."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def note(self, sentence: str) -> None:
        self.notes.append(sentence)

    def warn(self, sentence: str) -> None:
        self.warnings.append(sentence)


def quoted(names: Iterable[str]) -> str:
    """The names as a sentence lists them: 'a', 'b' and 'c'."""
    *others, last = (f"'{name[:80]}'" for name in dict.fromkeys(names))
    return f"{', '.join(others)} and {last}" if others else last


def line_spans(lines: Iterable[int]) -> str:
    """Line numbers in short: `line 3`, or `lines 1-3, 7`."""
    numbers = sorted(set(lines))
    runs = ([n for _, n in run] for _, run in groupby(enumerate(numbers), lambda pair: pair[1] - pair[0]))
    spans = ", ".join(f"{run[0]}-{run[-1]}" if run[1:] else str(run[0]) for run in runs)
    return f"lines {spans}" if numbers[1:] else f"line {spans}"
