"""Read a user's TOML within stated limits.

`tomllib` has none. A key of n dotted parts takes it n² of time and memory, deep brackets overflow its stack,
and an integer of thousands of digits raises an error of another kind.
"""

import re
import tomllib
from typing import Any

from sqa.errors import InputError

MOST_LEVELS = 20  # of tables and arrays within each other; a real config has four or five
LONGEST_WORD = 200  # characters in a number or a bare key; any integer this long still fits a float

# A closing quote is optional, so that text which lacks one is still scanned only once.
_STRING_OR_COMMENT = re.compile(
    r'"{3}(?:[^\\]|\\[\s\S]?)*?(?:"{3,5}|\Z)'
    r"|'{3}[\s\S]*?(?:'{3,5}|\Z)"
    r'|"(?:[^"\\\n]|\\.)*"?'
    r"|'[^'\n]*'?"
    r"|#.*"
)
_LONG_WORD = re.compile(rf"(?<![\w-])[\w-]{{{LONGEST_WORD + 1}}}")
_LONG_KEY = re.compile(rf"(?:\.[ \t]*+[\w-]++[ \t]*+){{{MOST_LEVELS}}}")
_TOO_DEEP = f"tables and arrays nest more than the limit of {MOST_LEVELS} deep. Flatten them."


def parse_toml(text: str) -> dict[str, Any]:
    """Parse TOML with `tomllib.loads`, whose errors pass through. Text past a limit raises an InputError."""
    _check_syntax(_STRING_OR_COMMENT.sub(_placeholder, text))
    tables = tomllib.loads(text)
    check_levels(tables)
    return tables


def check_levels(tables: dict[str, Any]) -> None:
    """Refuse tables that nest too deeply, which headers, dotted keys and brackets can do between them."""
    level: list[Any] = [tables]
    for _ in range(MOST_LEVELS + 1):
        contents = (parent.values() if isinstance(parent, dict) else parent for parent in level)
        level = [child for children in contents for child in children if isinstance(child, dict | list)]
    if level:
        raise InputError(_TOO_DEEP)


def _placeholder(found: re.Match[str]) -> str:
    """One letter for a string, which may be part of a key, and nothing for a comment. Lines are kept."""
    return "" if found[0].startswith("#") else "s" + "\n" * found[0].count("\n")


def _check_syntax(syntax: str) -> None:
    def refusal(found: re.Match[str], fault: str) -> InputError:
        line = syntax.count("\n", 0, found.start()) + 1
        return InputError(f"on line {line}, {fault}")

    if found := _LONG_WORD.search(syntax):
        raise refusal(found, f"a number or key is over the limit of {LONGEST_WORD} characters. Shorten it.")
    if found := _LONG_KEY.search(syntax):
        raise refusal(found, _TOO_DEEP)
    depth = 0
    for bracket in re.finditer(r"[\[\]{}]", syntax):
        depth += 1 if bracket[0] in "[{" else -1
        if depth > MOST_LEVELS:
            raise refusal(bracket, _TOO_DEEP)
