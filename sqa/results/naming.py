"""A quantity's name as its user typed it, and the key under which result.nc stores it.

netCDF refuses some names, and a few are taken by the result's own dimensions. Those get a key of their own,
and the root's attribute `names` leads back from it. Every other name is its own key. Inside sqa a result is
read by key: `key_of` is for what the user gives, and `name_of` for what the user is shown.
"""

import json
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from itertools import chain, count
from typing import Any

import pandas as pd
import xarray as xr

OF_REALIZATIONS = ("status", "reason", "forcing")
"""What `samples` records of each realization, beside the quantities."""
TAKEN = (
    "cell",
    "face",
    "component",
    "realization",
    "subdivisions",
    *(f"realization_{word}" for word in OF_REALIZATIONS),
)
LONGEST_KEY = 200
"""Bytes. netCDF takes 255, and the rest is room for a suffix."""
_WITHOUT_QUANTITIES = (
    "/",
    "/mesh",
    "/truncation",
    "/masks",
    "/masked_error",
    "/iteration",
    "/history",
    "/cost",
    "/sources",
    "/validation",
)


def keys_for(names: Iterable[str], taken: Collection[str] = ()) -> dict[str, str]:
    """Give each name a key that netCDF accepts, and that is neither another name nor another's key.

    `taken` has the further words that the group uses for itself.

    Examples:
        >>> keys_for(["drag", "L/D", "-Cp", "cell"])
        {'drag': 'drag', 'L/D': 'L_D', '-Cp': '_-Cp', 'cell': 'cell_2'}
        >>> keys_for(["L/D", "L_D"])
        {'L/D': 'L_D_2', 'L_D': 'L_D'}
    """
    names, reserved = list(names), {*TAKEN, *taken}
    keys, used = {}, {*names, *reserved}
    for name in names:
        key = _acceptable(name)
        keys[name] = name if key == name and name not in reserved else unused(key, used)
        used.add(keys[name])
    return keys


def unused(word: str, used: Collection[str]) -> str:
    """The word, or else the first of word_2, word_3... that is not used."""
    return next(each for each in chain([word], (f"{word}_{n}" for n in count(2))) if each not in used)


def names_attribute(*keys: Mapping[str, str]) -> dict[str, str]:
    """The root's record of the names that are not their own keys; nothing if there are none."""
    changed = {key: name for each in keys for name, key in each.items() if key != name}
    return {"names": json.dumps(changed)} if changed else {}


def name_of(result: xr.DataTree, key: object) -> str:
    """The name to show for a stored quantity, term or mask."""
    return _names(result).get(str(key), str(key))


def key_of(result: xr.DataTree, name: str) -> str:
    """The key of what the user named. A key is its own, so that programs may give either."""
    return next((key for key, typed in _names(result).items() if typed == name), name)


def record_key(word: str, quantities: Collection[Any]) -> str:
    """Where `samples` keeps one of `OF_REALIZATIONS`: under that word, unless a quantity has it."""
    return f"realization_{word}" if word in quantities else word


def stored_record_key(word: str, samples: xr.Dataset) -> str:
    """Where this group does keep it. Release 0.1.0 put it in the place of a quantity of the same name."""
    return f"realization_{word}" if f"realization_{word}" in samples.variables else word


def avoiding(result: xr.DataTree, taken: Collection[str]) -> xr.DataTree:
    """The same result, with new keys for any quantities that have these."""
    stored = [str(key) for key in result.children["base"].data_vars]
    used = {*stored, *_names(result), *_names(result).values()}
    moved = {key: unused(key, used) for key in stored if key in taken}
    if not moved:
        return result
    groups = {node.path: node.to_dataset(inherit=False) for node in result.subtree}
    for path, group in groups.items():
        if path not in _WITHOUT_QUANTITIES:
            groups[path] = group.rename_vars({old: new for old, new in moved.items() if old in group})
    return with_names(xr.DataTree.from_dict(groups), {name_of(result, old): moved[old] for old in moved})


def with_names(result: xr.DataTree, keys: Mapping[str, str]) -> xr.DataTree:
    """Record further names and their keys in a result, and return it."""
    result.attrs = {**result.attrs, **names_attribute({v: k for k, v in _names(result).items()} | {**keys})}
    return result


def index_of(result: xr.DataTree, keys: Iterable[str], title: str | None = None) -> pd.Index:
    """The labels of a table's rows."""
    index = pd.Index([name_of(result, key) for key in keys], name=title)
    if not any("/" in name for name in index):
        return index
    index.__class__ = _SlashIndex  # pandas has no public way to build an Index of another class
    return index


class _SlashIndex(pd.Index):
    """Shows `L/D`, and also finds it as `L_D`, which is how programs for release 0.1.0 ask for it."""

    def _label(self, key: Any) -> Any:
        if not isinstance(key, str) or super().__contains__(key):
            return key
        return next((name for name in self if str(name).replace("/", "_") == key), key)

    def __contains__(self, key: Any) -> bool:
        return super().__contains__(self._label(key))

    def get_loc(self, key: Any) -> Any:
        return super().get_loc(self._label(key))

    def get_indexer_for(self, target: Any) -> Any:
        return super().get_indexer_for([self._label(key) for key in target])


def _names(result: xr.DataTree) -> dict[str, str]:
    return json.loads(result.attrs.get("names", "{}"))


def _acceptable(name: str) -> str:
    """netCDF takes no slash or control character, no space last, and no ASCII punctuation first."""
    key = re.sub(r"[/\x00-\x1f\x7f\ud800-\udfff]", "_", unicodedata.normalize("NFC", name))
    key = re.sub(r" $", "_", key.encode()[:LONGEST_KEY].decode(errors="ignore"))
    return key if re.match(r"[A-Za-z0-9_\x80-\U0010ffff]", key) else f"_{key}"
