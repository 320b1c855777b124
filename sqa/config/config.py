"""A run's config, from a TOML file and overrides."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self

import tomli_w
from pydantic import Field, PrivateAttr, ValidationError

from sqa.bounded_toml import check_levels, parse_toml
from sqa.config.cluster import Cluster
from sqa.config.model import Model
from sqa.config.sampling import Sampling
from sqa.errors import InputError
from sqa.settings import Settings, explain
from sqa.study.settings import Study
from sqa.text import read_text

LARGEST_FILE = 1_000_000
"""Bytes. A larger file is a mesh or a result that was named by mistake."""
SU2_CASE = ".cfg"
"""The ending of an SU2 config, which sqa takes in place of its own."""
PATHS_FROM = "paths_from"
"""The one key outside the tables: the folder at which a file's paths start, if not at its own."""


@dataclass(frozen=True)
class _Origin:
    """Where a config came from. Two configs are equal whatever file or preset gave them their keys."""

    folder: Path = field(default_factory=Path.cwd)
    file: Path | None = field(default=None, compare=False)
    preset_keys: frozenset[str] = field(default=frozenset(), compare=False)
    """The keys of [model] that its preset filled in, and the user did not give."""


class Config(Settings):
    """A checked config. Each table is a dict of the keys in docs/config.md.

    Paths are relative to the working folder.

    Args:
        solver: `adapter`, and that adapter's own keys.
        model: How the error is estimated.
        sampling: How many realizations are made, and how.
        cluster: Where the solves run.
        study: A family of meshes or a sweep; by default, one run.

    Raises:
        InputError: For an unknown key or a wrong value.

    Examples:
        >>> config = sqa.Config(solver={"adapter": "reference", "case": "ringleb"}, sampling={"seed": 2})
        >>> config.sampling.seed, config.sampling.realizations
        (2, 48)
    """

    solver: dict[str, Any] = Field(description="`adapter`, and that adapter's own keys.")
    model: Model = Model()
    sampling: Sampling = Sampling()
    cluster: Cluster = Cluster()
    study: Study | None = None
    _origin: _Origin = PrivateAttr(default_factory=_Origin)

    def __init__(self, /, **tables: Any) -> None:
        try:
            super().__init__(**tables)
        except ValidationError as error:
            raise InputError(explain(type(self), error)) from None
        if isinstance(given := tables.get("model"), Mapping):
            self._origin = _Origin(preset_keys=frozenset(self.model.model_fields_set - given.keys()))

    @property
    def folder(self) -> Path:
        """What the config's paths are relative to."""
        return self._origin.folder

    def is_from(self, path: Path) -> bool:
        """Whether the config was read from the file at this path."""
        return self._origin.file == path.resolve()

    @classmethod
    def from_file(cls, path: str | Path, overrides: Iterable[str] = ()) -> Self:
        """Read a TOML config, whose paths are relative to the file.

        Args:
            path: The file; or an OpenFOAM case folder or an SU2 `.cfg`, which stands for a config
                that names it.
            overrides: Changes to it, each as "table.key=value", which is how `--set` takes them.

        Examples:
            >>> sqa.Config.from_file("vortex.toml", ["sampling.realizations=200"]).sampling.realizations
            200
        """
        path = Path(path)
        if path.is_dir() or path.suffix.lower() == SU2_CASE:
            return cls._of_case(path, overrides)
        if path.is_file() and path.stat().st_size > LARGEST_FILE:
            raise InputError(
                f"{path} is over {LARGEST_FILE:,} bytes, too large for a config. Name a TOML file."
            )
        text = read_text(path)
        try:
            tables = parse_toml(text)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"{path}: {error}. {_remedy(text, str(error))}") from None
        for override in overrides:
            _override(tables, override)
        try:
            check_levels(tables)  # an override's key may have deepened them
            start = tables.pop(PATHS_FROM, ".")
            if not isinstance(start, str) or "\0" in start:
                raise InputError(f"{PATHS_FROM} cannot be {start!r}. Name a folder, in quotes.")
            return cls.from_tables(tables, (path.resolve().parent / start).resolve(), path.resolve())
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    @classmethod
    def _of_case(cls, case: Path, overrides: Iterable[str]) -> Self:
        """An OpenFOAM or SU2 case stands for a config, in the working folder, that names it."""
        if case.is_dir() and not (case / "system").is_dir():
            raise InputError(
                f"{case} is a folder, but no OpenFOAM case. "
                "Name the folder that holds system, an SU2 .cfg file, or a TOML config."
            )
        # A .cfg may be a link to one that several cases share, so its own folder is kept.
        adapter, path = (
            ("openfoam", case.resolve()) if case.is_dir() else ("su2", case.parent.resolve() / case.name)
        )
        tables: dict[str, Any] = {"solver": {"adapter": adapter, "case": str(path)}}
        for override in overrides:
            _override(tables, override)
        return cls.from_tables(tables, Path.cwd())

    @classmethod
    def from_tables(cls, tables: Mapping[str, Any], folder: Path, file: Path | None = None) -> Self:
        """A config whose paths are relative to `folder`, and which was read from `file` if from any."""
        config = cls.parse(tables)
        config._origin = replace(config._origin, folder=folder, file=file)
        return config

    def updated(self, **tables: Mapping[str, Any]) -> Self:
        """A copy with some keys changed. A new preset changes only the keys that you have not given.

        Args:
            tables: By table, the keys to change.

        Examples:
            >>> config = sqa.Config(solver={"adapter": "reference"}, model={"degree": 4})
            >>> changed = config.updated(model={"preset": "childs-reisenthel"})
            >>> changed.model.degree, changed.model.correction
            (4, 'frozen')
        """
        merged = self.model_dump(exclude_unset=True, exclude={"model": set(self._origin.preset_keys)})
        for name, table in tables.items():
            merged[name] = {**(merged.get(name) or {}), **table}
        return self.from_tables(merged, self.folder, self._origin.file)

    def to_toml(self) -> str:
        """The config as TOML text, with every default written out.

        Examples:
            >>> "realizations = 48" in sqa.Config(solver={"adapter": "reference"}).to_toml()
            True
        """
        return tomli_w.dumps(self.model_dump(mode="json", exclude_none=True))


def _remedy(text: str, fault: str) -> str:
    """Text pasted from a page or a word processor has characters that only look like TOML's."""
    if place := re.search(r"line (\d+), column (\d+)", fault):
        found = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1]
        if not found.isascii() and not found.isalnum():
            return f"Retype the {unicodedata.name(found, 'character').lower()} there in plain ASCII."
    return "Write TOML: key = value, with text in quotes and / in paths."


def _override(tables: dict[str, Any], override: str) -> None:
    match = re.fullmatch(r"\s*([^=.]+(?:\.[^=.]+)+?)\s*=(.*)", override, re.DOTALL)
    if not match:
        raise InputError(f"--set {override}: write table.key=value, such as sampling.seed=2.")
    *path, key = match[1].split(".")
    for name in path:
        tables = tables.setdefault(name, {})
        if not isinstance(tables, dict):
            raise InputError(f"--set {override}: '{name}' is not a table. Write table.key=value.")
    try:
        tables[key] = parse_toml(f"value = {match[2]}")["value"]
    except InputError as error:
        raise InputError(f"--set {match[1]}: {error}") from None
    except tomllib.TOMLDecodeError:
        tables[key] = match[2].strip()  # the shell has eaten the quotes
