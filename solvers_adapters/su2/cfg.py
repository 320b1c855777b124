"""SU2's config file: lines of `KEY= value`, where `%` starts a comment and `\\` continues a line."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from sqa.errors import InputError
from sqa.text import read_text

LARGEST_FILE = 5_000_000
_WORD = re.compile(r"[^\s(){}:,;]+")


@dataclass(frozen=True)
class Cfg:
    """Each option's value as the user wrote it, so that what sqa does not know reaches SU2 unchanged."""

    values: Mapping[str, str]

    @classmethod
    def read(cls, path: Path) -> Self:
        if path.is_file() and path.stat().st_size > LARGEST_FILE:
            raise InputError(f"{path} is over {LARGEST_FILE:,} bytes, too large for an SU2 config. Name one.")
        text = read_text(path)
        try:
            return cls.parse(text)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    @classmethod
    def parse(cls, text: str) -> Self:
        values: dict[str, str] = {}
        begun = ""
        for number, whole in enumerate([*text.splitlines(), ""], 1):
            line = whole.partition("%")[0].strip()
            if line.endswith("\\") or (begun and "%" in whole and not line):
                begun += line.removesuffix("\\") + " "
                continue
            key, equals, value = (part.strip() for part in (begun + line).partition("="))
            begun = ""
            if not (key or equals):
                continue
            if not equals or not re.fullmatch(r"[\w-]+", key, re.ASCII):
                raise InputError(
                    f"Line {number} is {whole.strip()[:40]!r}, which is no SU2 option. "
                    "Write KEY= value, or start the line with %."
                )
            if key.upper() in values:
                raise InputError(f"Line {number} sets {key.upper()} a second time. Remove one of the two.")
            values[key.upper()] = value
        return cls(values)

    def words(self, key: str) -> list[str]:
        """The items of a list. It is empty if the option is left out, or is NONE."""
        found = _WORD.findall(self.values.get(key, ""))
        return [] if [word.upper() for word in found] == ["NONE"] else found

    def choice(self, key: str, default: str = "NONE") -> str:
        found = _WORD.search(self.values.get(key, ""))
        return found[0].upper() if found else default

    def is_on(self, key: str) -> bool:
        return self.choice(key) not in ("NO", "NONE")

    def numbers(self, key: str) -> list[float]:
        return [as_number(word, key) for word in self.words(key)]

    def number(self, key: str, default: float) -> float:
        return next(iter(self.numbers(key)), default)

    def changed(self, **changes: object) -> Self:
        """A copy with these options set. None takes one out."""
        merged = {**self.values, **changes}
        return type(self)({key: str(value) for key, value in merged.items() if value is not None})

    def text(self) -> str:
        return "".join(f"{key}= {value}\n" for key, value in self.values.items())


def as_number(word: str, key: str) -> float:
    try:
        if math.isfinite(number := float(word)):
            return number
    except ValueError:
        pass
    raise InputError(f"{key} has {word[:40]!r} where a number belongs. Correct it.")
