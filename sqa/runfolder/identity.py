"""What makes a campaign the one it is, so that a folder never mixes two.

No release of sqa is part of it, nor a key that is newer than the folder, nor a default that has changed.
"""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sqa import __version__
from sqa.adapter import Adapter
from sqa.adapter.calls import fingerprint
from sqa.arrays import Floats
from sqa.atomic import write_text
from sqa.config import Config
from sqa.config.model import Model
from sqa.config.sampling import Sampling
from sqa.errors import InputError
from sqa.mesh import Cloud
from sqa.method import model_sources
from sqa.results import RESULT
from sqa.runfolder import archive
from sqa.runfolder.digests import digest, plain
from sqa.runfolder.folder import FOLDER_VERSION, RunFolder, read_json

# These decide how many realizations there are, and change none of them.
FREE_KEYS = {"realizations", "precision", "max_failed"}
# Nothing could replace a damaged record, so there are two.
COPIES = ("identity.json", "stages/identity.json")
MESH = "the mesh"
ROUND_OFF = 1e-13
"""The share of its size by which a mesh may move and still be the same mesh."""
REMEDY = "Undo the change, name another folder, or delete this one."

Record = dict[str, Any]


def check(folder: RunFolder, adapter: Adapter, config: Config) -> tuple[Config, Record]:
    """The config with the campaign's own defaults, and its record; unless the folder holds another's work."""
    check_kind(folder, study=False)
    contents, defaults = _contents(adapter, config), _defaults(config)
    if not _is_taken(folder):
        return config, _record(adapter, config, contents, defaults)
    first_changes = None
    for saved in _saved_records(folder):
        then = _with_former_defaults(config, saved, defaults)
        if contents[MESH] != saved["contents"].get(MESH) and _moved_by_round_off(folder, adapter):
            contents[MESH] = saved["contents"].get(MESH)
        contents = _as_first_released(adapter, contents, saved["contents"])
        record = _record(adapter, then, contents, sorted({*defaults, *saved["defaults"]}))
        if not (changes := list(_changes(saved, record))):
            return then, record
        first_changes = first_changes or changes
    if first_changes:
        raise InputError(f"{folder.path} holds another campaign: {'; '.join(first_changes)}. {REMEDY}")
    raise InputError(
        f"{folder.path} holds saved solves, but no readable identity.json to say of which campaign. "
        "Restore that file, or name another folder."
    )


def is_recorded(folder: RunFolder) -> bool:
    """Whether the folder still says which campaign it belongs to."""
    return bool(_saved_records(folder))


def change_in_words(key: str, before: Any, now: Any) -> str:
    return f"{key} was {_shown(before)} and is now {_shown(now)}"


def _is_taken(folder: RunFolder) -> bool:
    """Whether a campaign holds the folder: by saved solves, or by a result whose solves were deleted."""
    return folder.has_work() or ((folder.path / RESULT).exists() and is_recorded(folder))


def check_kind(folder: RunFolder, study: bool) -> None:
    if study and _is_taken(folder):
        raise InputError(f"{folder.path} holds another campaign: it had no [study]. {REMEDY}")
    if not study and any(map(_is_taken, folder.members)):
        raise InputError(f"{folder.path} holds another campaign: it had a [study]. {REMEDY}")


def claim(folder: RunFolder, adapter: Adapter, config: Config) -> Config:
    config, record = check(folder, adapter, config)
    if not _is_taken(folder):
        coordinates, links = _geometry(adapter)
        archive.save(folder.path / "mesh.npz", {"coordinates": coordinates, "links": digest(links)})
    for name in COPIES:
        write_text(folder.path / name, json.dumps(record, indent=2) + "\n")
    return config


def _record(adapter: Adapter, config: Config, contents: Mapping[str, str], defaults: list[str]) -> Record:
    solver = {key: value for key, value in config.solver.items() if key not in adapter.free_keys}
    record = {
        "format_version": FOLDER_VERSION,
        "sqa": __version__,
        "settings": _settings(solver, config.model, config.sampling),
        "defaults": defaults,
        "contents": contents,
    }
    return json.loads(json.dumps(record, default=plain))


def _saved_records(folder: RunFolder) -> list[Record]:
    copies = [copy for name in COPIES if (copy := read_json(folder.path / name))]
    if any(isinstance(v := copy.get("format_version"), int) and v > FOLDER_VERSION for copy in copies):
        raise InputError(f"{folder.path} is from a later sqa. Upgrade, or name another folder.")
    kinds = {"settings": dict, "contents": dict, "defaults": list}
    return [copy for copy in copies if all(isinstance(copy.get(key), kind) for key, kind in kinds.items())]


def _defaults(config: Config) -> list[str]:
    """The keys that the user left unset."""
    tables = {"model": config.model, "sampling": config.sampling}
    return sorted(
        f"{name}.{key}"
        for name, table in tables.items()
        for key in type(table).model_fields.keys() - table.model_fields_set - FREE_KEYS
    )


def _with_former_defaults(config: Config, saved: Record, unset: list[str]) -> Config:
    """A key that was unset then and is unset now keeps its value, whatever this release's default is."""
    now = _settings({}, config.model, config.sampling)
    tables: dict[str, dict[str, Any]] = {}
    for key in set(unset) & set(saved["defaults"]) & saved["settings"].keys():
        if saved["settings"][key] != now[key]:
            name, _, field = key.partition(".")
            tables.setdefault(name, {})[field] = saved["settings"][key]
    return config.updated(**tables) if tables else config


def _changes(saved: Record, record: Record) -> Iterator[str]:
    # A key that is newer than the folder had its default then, and one that is retired no longer counts.
    known = _settings({}, Model(), Sampling())
    before, now = {**known, **saved["settings"]}, record["settings"]
    for key in sorted(before.keys() | now.keys()):
        if before.get(key) != now.get(key) and (key in known or key.startswith("solver.")):
            yield change_in_words(key, before.get(key), now.get(key))
    before, now = saved["contents"], record["contents"]
    changed = [name for name in sorted(before.keys() | now.keys()) if before.get(name) != now.get(name)]
    if changed:
        more = f" and {len(changed) - 5} more" if len(changed) > 5 else ""
        yield f"the contents of {', '.join(changed[:5])}{more} have changed"


def _shown(value: Any) -> str:
    return "unset" if value is None else json.dumps(value, ensure_ascii=False, default=str)


def _settings(solver: Mapping[str, Any], model: Model, sampling: Sampling) -> dict[str, Any]:
    tables = {
        "solver": solver,
        "model": model.model_dump(mode="json"),
        "sampling": sampling.model_dump(mode="json", exclude=FREE_KEYS),
    }
    return {f"{name}.{key}": value for name, table in tables.items() for key, value in table.items()}


def _contents(adapter: Adapter, config: Config) -> dict[str, str]:
    contents = {MESH: digest(_geometry(adapter)), **fingerprint(adapter)}
    contents |= model_sources.digests(adapter, config)
    if config.solver == {"adapter": type(adapter).__qualname__}:
        # An adapter given as an object has no config but its attributes.
        for key, value in vars(adapter).items():
            cached = hasattr(getattr(type(adapter), key, None), "__get__")
            if not (key.startswith("_") or key == "mesh" or key in adapter.free_keys or cached):
                contents[f"the adapter's `{key}`"] = digest(value)
    return contents


def _as_first_released(
    adapter: Adapter, contents: dict[str, str], saved: Mapping[str, str]
) -> dict[str, str]:
    """An adapter that reads other inputs than it did knows its old folders by its `former_fingerprint`."""
    if not hasattr(adapter, "former_fingerprint"):
        return contents
    present = adapter.fingerprint()
    former = {
        name: each for name, each in contents.items() if name not in present
    } | adapter.former_fingerprint()
    return former if former == saved else contents


def _geometry(adapter: Adapter) -> tuple[list[Floats], list[Any]]:
    mesh = adapter.mesh
    if isinstance(mesh, Cloud):
        return [mesh.centroids, mesh.volumes], [mesh.adjacency]
    return [mesh.points], [mesh.face_offsets, mesh.face_nodes, mesh.owner, mesh.neighbour, mesh.boundaries]


def _moved_by_round_off(folder: RunFolder, adapter: Adapter) -> bool:
    """A mesh made by a formula differs in its last digits from one processor to another."""
    try:
        saved = archive.load(folder.path / "mesh.npz")
    except archive.Unreadable:
        return False
    coordinates, links = _geometry(adapter)
    return saved["links"] == digest(links) and all(
        old.shape == new.shape and np.abs(old - new).max() <= ROUND_OFF * np.abs(old).max()
        for old, new in zip(saved["coordinates"], coordinates, strict=True)
    )
