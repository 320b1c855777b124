"""The keys of [model] that choose the sources of error and weigh them."""

from collections.abc import Iterable, Sequence

from pydantic import Field

from sqa.errors import suggest
from sqa.settings import Settings

TRUNCATION = "truncation"


class Weight(Settings):
    """Assumed, not calibrated: three deviations run from no correction to twice the published one."""

    mean: float = Field(1.0, description="Multiplies the term.")
    spread: float = Field(1 / 3, ge=0, description="The standard deviation of that multiplier.")


def short_name(source: str) -> str:
    """The name by which results show a source. A user's goes by the name of its function."""
    return source.rpartition(":")[2]


def check_sources(sources: Sequence[str]) -> None:
    names = [short_name(source) for source in sources]
    for source, name in zip(sources, names, strict=True):
        if names.count(name) > 1 or (name == TRUNCATION and source != name):
            raise ValueError(f"the name '{name}' is taken twice. Give each source once, under its own name.")


def check_weights(weighted: Iterable[str], sources: Sequence[str]) -> None:
    names = [short_name(source) for source in sources if source != TRUNCATION]
    for name in weighted:
        if name == TRUNCATION:
            raise ValueError("the truncation error takes no weight. Its spread is model.beta.")
        if name not in names:
            hint = suggest(name, names) if names else "Add it there."
            raise ValueError(f"'{name}' is not in model.sources. {hint}")
