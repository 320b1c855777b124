"""What one launch of OpenFOAM left in a case folder. Nothing here depends on which mesh it ran on."""

import gzip
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from solvers_adapters.openfoam.files import number, parse
from solvers_adapters.openfoam.installation import launch
from solvers_adapters.openfoam.monitors.setting import Entries, field_entries
from solvers_adapters.openfoam.monitors.tables import Row, Table, named, parse_table
from solvers_adapters.openfoam.monitors.units import dimensions_in
from sqa.arrays import Floats
from sqa.errors import InputError
from sqa.mesh.ragged import entries_of, offsets_of

HEADER_BYTES = 4000
_UNWRITTEN = {"rho": b"dimensions [1 -3 0 0 0]", "nu": b"dimensions [0 2 -1 0 0]"}
"""Of fields that some solvers hold and do not write."""


@dataclass(frozen=True, eq=False)
class Launch:
    folder: Path
    times: Sequence[str]
    application: str
    _tables: dict[str, dict[str, Table]] = field(default_factory=dict)

    def tables(self, function: str) -> dict[str, Table]:
        """A function object's tables, by the name of the file. Of several launches' files, the last."""
        if function not in self._tables:
            # One that watches another region, such as a thermal baffle's, writes in that region's folder.
            root = self.folder / "postProcessing"
            homes = (parent / function for parent in (root, *root.glob("*")))
            home = next((path for path in homes if path.is_dir()), root / function)
            paths = sorted((p for p in home.glob("*/*") if p.is_file()), key=lambda p: p.stat().st_mtime_ns)
            stems = {p.name.removesuffix(".dat").removesuffix(f"_{p.parent.name}"): p for p in paths}
            tables = {stem: parse_table(stems[stem].read_text(errors="replace")) for stem in sorted(stems)}
            self._tables[function] = {stem: table for stem, table in tables.items() if table}
        return self._tables[function]

    def parts_of(self, function: str) -> dict[str, str]:
        """The function objects that this one holds, as multiFieldValue does: their folders by short name."""
        folders = sorted(path.name for path in (self.folder / "postProcessing").glob("*"))
        return {
            name[len(function) + 1 :]: name
            for name in folders
            if re.match(rf"{re.escape(function)}[:.]", name)
        }

    def complaint(self, function: str) -> str:
        """What the solver's log says went wrong with a function object, if anything."""
        found = re.search(rf"function object '{re.escape(function)}'", self._log)
        if not found or (start := self._log.rfind("--> FOAM", 0, found.start())) < 0:
            return ""
        text = self._log[start : found.start()].partition(":")[2]
        return " ".join(re.split(r"Valid |From |-->", text)[0].split())[:200].rstrip(".")

    def constant(self, name: str) -> float:
        """A number in transportProperties."""
        path = "constant/transportProperties"
        try:
            return number(parse(_read(self.folder / path), path)[name])
        except (InputError, KeyError, TypeError, ValueError):
            value = launch(
                "foamDictionary", self.folder, ["-precision", "17", "-entry", name, "-value", path]
            )
            return float(value.log.split()[-1])

    @cached_property
    def patches(self) -> dict[str, Entries]:
        boundary = parse(_read(self.folder / "constant/polyMesh/boundary"), "constant/polyMesh/boundary")
        return {str(name): entry for name, entry in boundary}

    def normals(self, patch: str) -> Floats:
        """Out of the domain, and as long as each face's area."""
        points, offsets, nodes = self._faces
        faces = self.patches[patch]["startFace"] + np.arange(self.patches[patch]["nFaces"])
        entries, place = entries_of(offsets, faces)
        first = offsets[faces][place]
        following = np.where(entries + 1 == offsets[faces + 1][place], first, entries + 1)
        origin = points[nodes[first]]
        pieces = np.cross(points[nodes[entries]] - origin, points[nodes[following]] - origin)
        return np.add.reduceat(pieces, offsets_of(np.bincount(place))[:-1]) / 2

    @cached_property
    def _faces(self) -> tuple[Any, Any, Any]:
        points, faces = (parse(_read(self.folder / "constant/polyMesh" / n), n) for n in ("points", "faces"))
        if not isinstance(faces, tuple):
            faces = offsets_of(np.array([len(face) for face in faces])), np.concatenate(faces)
        return np.asarray(points, dtype=float), np.asarray(faces[0]), np.asarray(faces[1])

    @cached_property
    def _log(self) -> str:
        return _read(self.folder / f"log.{self.application}").decode(errors="replace")


@dataclass(frozen=True, eq=False)
class Written:
    """One of the times that a launch wrote."""

    launch: Launch
    index: int
    _boundaries: dict[str, Entries] = field(default_factory=dict)

    def values(self, table: Table) -> dict[str, Sequence[Floats]]:
        return table.values_at(self.launch.times, self.index)

    def row(self, function: str, file: str | None = None) -> Row:
        """Of a function object of ours, from its only table or the one named.

        Like every method here, it raises KeyError for what OpenFOAM did not write.
        """
        tables = self.launch.tables(function)
        table = tables.get(file or next(iter(tables), ""))
        row = table and named(table.columns, self.values(table).get("", []))
        if not row:
            raise KeyError(function)
        return row

    def has(self, name: str) -> bool:
        return bool(_read(self._path(name), 1))

    def dimensions(self, name: str) -> Floats | None:
        return dimensions_in(_read(self._path(name), HEADER_BYTES) or _UNWRITTEN.get(name, b""))

    def conditions(self, name: str) -> Mapping[str, Entries]:
        if name not in self._boundaries:
            self._boundaries[name] = field_entries(_read(self._path(name))).get("boundaryField", {})
        return self._boundaries[name]

    def on(self, patch: str, name: str, shape: tuple[int, ...] = ()) -> Floats:
        """A field's value on each face of a patch. `shape` is (3,) for a vector."""
        if "value" not in (condition := self.conditions(name).get(patch, {})):
            raise KeyError(name)
        values = np.asarray(condition["value"], dtype=float)
        return np.broadcast_to(values, (self.launch.patches[patch]["nFaces"], *shape)).copy()

    def _path(self, name: str) -> Path:
        return self.launch.folder / self.launch.times[self.index] / name


def _read(path: Path, size: int = -1) -> bytes:
    """Nothing, if there is no such file."""
    zipped = path.with_name(f"{path.name}.gz")
    if not path.is_file() and not zipped.is_file():
        return b""
    with path.open("rb") if path.is_file() else gzip.open(zipped) as file:
        return file.read(size)
