"""The exceptions that sqa raises on purpose. Each message gives a cause and a remedy."""

from collections.abc import Iterable
from difflib import get_close_matches


class SqaError(Exception):
    """The base of the exceptions that sqa raises on purpose. Each message gives a cause and a remedy.

    Examples:
        >>> try:
        ...     sqa.Config(solver={}, sampling={"sead": 2})
        ... except sqa.SqaError as error:
        ...     print(error)
        sampling.sead is not a known key. Did you mean 'seed'?
    """


class InputError(SqaError, ValueError):
    """A config, mesh, table or argument cannot be used. The command line exits with 2."""


class RunError(SqaError, RuntimeError):
    """The input was sound, but the run could not finish. The command line exits with 1."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known word nearest to a mistyped one, or else all of them."""
    by_folded = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold(), by_folded, n=1)
    if nearest:
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    return f"Choose from: {', '.join(by_folded.values())}."
