"""OpenFOAM's files as Python values. Only this module knows foamlib."""

import pickle
import re
import warnings
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from solvers_adapters.openfoam.installation import prepare
from sqa.adapter.workspace import Workspace
from sqa.errors import InputError

try:
    from foamlib import FoamFile
except ImportError:
    raise InputError("The OpenFOAM adapter needs foamlib. Run: pip install 'sqa[openfoam]'") from None


def parse(content: bytes, name: str) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):  # as of a key given twice, which OpenFOAM allows
            return FoamFile.loads(content)
    except ValueError as error:
        cause = " ".join(str(error).split())[:200]
        raise InputError(f"{name} cannot be read ({cause}). Simplify that entry.") from None


def expanded(space: Workspace, name: str) -> dict[str, Any]:
    """A dictionary with its includes and macros worked out by OpenFOAM itself."""
    if not (space.folder / name).is_file():
        raise InputError(f"{name} is missing. Name the folder that holds 0, constant and system.")
    prepare("foamDictionary", space, ["-expand", "-precision", "17", name], name)
    text = (space.folder / "log.foamDictionary").read_bytes()
    return dict(parse(text[max(text.find(b"/*---"), 0) :], name))


def dump(name: str, entries: Mapping[Any, Any], kind: str = "dictionary", binary: bool = False) -> bytes:
    header = {"version": 2.0, "format": "binary" if binary else "ascii", "class": kind, "object": name}
    return FoamFile.dumps({"FoamFile": header, **entries}) + b"\n"


def appended(content: bytes, entries: Mapping[str, Any]) -> bytes:
    """A dictionary with more entries at its end, which OpenFOAM merges over the earlier ones."""
    texts = (_entry_text(pickle.dumps({key: value})) for key, value in _quoted(entries).items())
    return b"\n".join([content, b"#inputMode merge", *texts, b""])


@lru_cache(maxsize=64)
def _entry_text(pickled: bytes) -> bytes:
    """Each launch has the same function objects, and writing them out takes as long as a short solve."""
    return bytes(FoamFile.dumps(pickle.loads(pickled), ensure_header=False))


def _quoted(entries: Any) -> Any:
    """foamlib refuses a key that reads as a switch. In quotes, OpenFOAM merges it all the same."""
    if not isinstance(entries, Mapping):
        return entries
    switches = ("yes", "no", "on", "off", "true", "false")
    return {f'"{key}"' if key in switches else key: _quoted(value) for key, value in entries.items()}


def dump_labels(name: str, kind: str, *lists: np.ndarray) -> bytes:
    """Lists of whole numbers, as text, which suits a build of either label size."""
    rows = (f"{len(labels)}({' '.join(map(str, labels.tolist()))})\n" for labels in lists)
    return dump(name, {}, kind) + "".join(rows).encode()


def lookup(entries: Mapping[str, Any], key: str, default: Any = None) -> Any:
    """As OpenFOAM does: the key itself, or else the last quoted pattern that matches it."""
    if key in entries:
        return entries[key]
    patterns = [name for name in entries if name.startswith('"') and matches(name, key)]
    return entries[patterns[-1]] if patterns else default


def matches(pattern: str, name: str) -> bool:
    return bool(re.fullmatch(pattern[1:-1], name)) if pattern.startswith('"') else pattern == name


def words(entry: Any) -> list[str]:
    return [str(word) for word in (entry if isinstance(entry, tuple | list) else [entry])]


def number(entry: Any) -> float:
    """A scalar, with or without a name, dimensions or the word `constant` before it."""
    last: Any = entry[-1] if isinstance(entry, tuple) else entry
    return float(getattr(last, "value", last))


def is_on(switch: Any) -> bool:
    return switch not in (False, 0, "none", "n", "f")
