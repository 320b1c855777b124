"""Save a stage's value as one .npz file: arrays as they are, and the structure as JSON. No pickles."""

import dataclasses
import json
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sqa.adapter import Failure, Solution, Truncation
from sqa.atomic import replacing
from sqa.correction import Correction
from sqa.ensemble.moments import Moments
from sqa.errors import InputError
from sqa.estimators.reconstruction.stages import SecondOpinion
from sqa.findings import Finding
from sqa.propagation import Batch

# These names, and those of their fields, are part of the run folder's format.
RECORDS = {
    kind.__name__: kind
    for kind in (Batch, Correction, Failure, Finding, Moments, SecondOpinion, Solution, Truncation)
}
LATENESS = 90.0
"""Seconds by which a network file system may be late to show a file that another node wrote."""


class Unreadable(Exception):
    """The file is missing or damaged."""


def save(path: Path, value: Any) -> None:
    arrays: dict[str, Any] = {}
    arrays["structure"] = np.array(json.dumps(_flatten(value, arrays)))
    with replacing(path) as draft, draft.open("wb") as file:
        np.savez(file, **arrays)


def load(path: Path, patient: bool = False) -> Any:
    """Read what `save` wrote.

    With `patient`, wait for the file: a network file system may be late to show one from another node.
    """
    deadline = time.monotonic() + LATENESS * patient
    while not path.exists() and time.monotonic() < deadline:
        time.sleep(0.5)
    try:
        with path.open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            return _rebuild(json.loads(str(arrays["structure"])), arrays)
    except MemoryError:
        raise
    except Exception as error:  # the zip's checksums catch any damage, but report it in many ways
        raise Unreadable(repr(error)) from None


def _flatten(value: Any, arrays: dict[str, Any]) -> Any:
    if isinstance(value, np.ndarray) and value.dtype != object:
        key = f"a{len(arrays)}"
        arrays[key] = value
        return {"array": key}
    if type(value) in RECORDS.values():
        fields = {
            field.name: _flatten(getattr(value, field.name), arrays) for field in dataclasses.fields(value)
        }
        return {"record": type(value).__name__, "fields": fields}
    if isinstance(value, Mapping) and all(isinstance(key, str) for key in value):
        return {"mapping": {key: _flatten(item, arrays) for key, item in value.items()}}
    if isinstance(value, list | tuple):
        return [_flatten(item, arrays) for item in value]
    if isinstance(value, np.generic | str | int | float | None):
        return value.item() if isinstance(value, np.generic) else value
    raise InputError(
        f"A {type(value).__name__} cannot be saved in a run folder. "
        "Keep a solution's `restart` to arrays, numbers and text, under names."
    )


def _rebuild(node: Any, arrays: Mapping[str, Any]) -> Any:
    if isinstance(node, list):
        return [_rebuild(item, arrays) for item in node]
    if not isinstance(node, dict):
        return node
    if "array" in node:
        return arrays[node["array"]]
    items = {
        key: _rebuild(item, arrays) for key, item in node["fields" if "record" in node else "mapping"].items()
    }
    return RECORDS[node["record"]](**items) if "record" in node else items
