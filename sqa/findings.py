"""What a run, or an adapter, has to tell its user."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from sqa.errors import InputError

Severity = Literal["doubt", "note"]


@dataclass(frozen=True)
class Finding:
    """Something that the reader of a band should know. An adapter puts these in a solution's `notes`.

    Args:
        code: A short, lasting name for this kind of finding, for programs to test.
        severity: "doubt" if the band should not be quoted, or "note" if it holds even so.
        quantities: The outputs, wall distributions and fields that it concerns. Empty means all of them.
        message: What was found and where, in whole sentences.
        remedy: What the user can do about it.

    Examples:
        >>> str(Finding("limiter", "doubt", ["drag"], "The limiter flickers at the shock.", "Freeze it."))
        'The limiter flickers at the shock. Freeze it.'
    """

    code: str
    severity: Severity
    quantities: Sequence[str]
    message: str
    remedy: str = ""

    def __post_init__(self) -> None:
        if self.severity not in ("doubt", "note"):
            raise InputError(f'A Finding cannot have the severity {self.severity!r}. Use "doubt" or "note".')
        names = [self.quantities] if isinstance(self.quantities, str) else self.quantities
        object.__setattr__(self, "quantities", tuple(names))

    def __str__(self) -> str:
        return f"{self.message} {self.remedy}".strip()

    @property
    def is_doubt(self) -> bool:
        return self.severity == "doubt"

    def concerns(self, quantity: str) -> bool:
        return not self.quantities or quantity in self.quantities


def doubt(code: str, message: str, remedy: str = "", quantities: Sequence[str] = ()) -> Finding:
    return Finding(code, "doubt", quantities, message, remedy)


def note(code: str, message: str, remedy: str = "", quantities: Sequence[str] = ()) -> Finding:
    return Finding(code, "note", quantities, message, remedy)


def doubt_if(serious: bool, code: str, message: str, remedy: str = "") -> Finding:
    """A doubt on every quantity, or else a note."""
    return (doubt if serious else note)(code, message, remedy)


def listed(names: Sequence[str], most: int = 6) -> str:
    """Names for a sentence, of which only the first few are spelt out."""
    shown = [*names[:most], f"{len(names) - most} more"] if len(names) > most + 1 else list(names)
    return " and ".join([", ".join(shown[:-1]), shown[-1]]) if len(shown) > 1 else "".join(shown)


def as_findings(notes: Iterable[str | Finding]) -> list[Finding]:
    """An adapter's notes, of which a plain sentence is a note on every quantity."""
    return [each if isinstance(each, Finding) else note("solver", str(each)) for each in notes]
