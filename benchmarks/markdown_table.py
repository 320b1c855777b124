"""Rows of a benchmark as a Markdown table."""

from collections.abc import Mapping, Sequence
from typing import Any


def markdown(rows: Sequence[Mapping[str, Any]], formats: Mapping[str, str] | None = None) -> str:
    """A column for each key. A float has three digits, unless `formats` names its column."""

    def cell(key: str, value: Any) -> str:
        if isinstance(value, float):
            return format(value, (formats or {}).get(key, ".3g"))
        return "" if value is None else " ".join(str(value).split()).replace("|", r"\|")

    keys = list(dict.fromkeys(key for row in rows for key in row))
    lines = [keys, ["---"] * len(keys), *([cell(key, row.get(key)) for key in keys] for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines) if rows else ""
