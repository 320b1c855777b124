"""Carry a polyMesh's zones and sets to its subdivision."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from solvers_adapters.openfoam.subdividing.lists import BLANK, Format, list_parts, read_header, read_list
from solvers_adapters.openfoam.subdividing.mesh_files import write_parts
from sqa.arrays import Ints
from sqa.mesh import Mesh
from sqa.mesh.ragged import entries_of, offsets_of
from sqa.mesh.subdivision import Subdivision

_MEMBERS = re.compile(
    rb"\b(?:(cell|face|point)Labels|flipMap)\b(?=\s*(?:List<|\d|\())" + BLANK + rb"(List<\w+>)?", re.DOTALL
)
_SETS = {"cellSet": "cell", "faceSet": "face", "pointSet": "point"}


def carry_zones(source: Path, target: Path, coarse: Mesh, fine: Subdivision, layout: Format) -> None:
    heirs = _Heirs(coarse, fine)
    for name in ("cellZones", "faceZones", "pointZones"):
        if (source / name).is_file():
            content = (source / name).read_bytes()
            write_parts(target / name, content[: read_header(content).end], _zones(content, heirs))
    for path in sorted(source.glob("sets/*")):
        content = path.read_bytes() if path.is_file() else b""
        header = read_header(content)
        if kind := _SETS.get(header.kind):
            # A set is a hash table, which OpenFOAM writes as text whatever the header says.
            text = replace(layout, binary=False)
            members = read_list(content, header.end, "label", text)[0]
            if len(members) and members.max() >= heirs.count(kind):
                continue  # left over from an earlier stage of meshing
            (target / "sets").mkdir(exist_ok=True)
            parts = list_parts(heirs.of(kind, members)[0], "label", text)
            write_parts(target / "sets" / path.name, text.header(header.kind, path.name), parts)


def _zones(content: bytes, heirs: "_Heirs") -> Iterator[bytes | memoryview]:
    """The file after its header, with each list replaced."""
    header = read_header(content)
    at = header.end
    place: Ints = np.arange(0)
    while found := _MEMBERS.search(content, at):
        kind = "label" if found[1] else "bool"
        # foamFormatConvert leaves a list that has no type as text, whatever the header says.
        layout = header.format if found[2] else Format(binary=False)
        values, end = read_list(content, found.end(), kind, layout)
        if found[1]:
            values, place = heirs.of(found[1].decode(), values)
        else:
            values = values[place]  # a face's children point the way that it does
        yield content[at : found.start()] + (found[1] + b"Labels" if found[1] else b"flipMap")
        yield f" List<{kind}>".encode()
        yield from list_parts(values, kind, header.format)
        at = end
    yield content[at:]


@dataclass(frozen=True)
class _Heirs:
    coarse: Mesh
    fine: Subdivision

    def count(self, kind: str) -> int:
        return {"cell": self.coarse.n_cells, "face": self.coarse.n_faces, "point": len(self.coarse.points)}[
            kind
        ]

    def of(self, kind: str, members: Ints) -> tuple[Ints, Ints]:
        """The fine members, and for cells and faces the place of each one's parent in `members`."""
        members = members.astype(np.intp)
        if kind == "cell":
            return entries_of(offsets_of(np.bincount(self.fine.parents)), members)
        if kind == "face":
            offsets, faces = self._faces
            entries, place = entries_of(offsets, members)
            return faces[entries], place
        return self._points(members), np.arange(0)

    @cached_property
    def _faces(self) -> tuple[Ints, Ints]:
        faces = np.flatnonzero(self.fine.face_parents >= 0)
        parents = self.fine.face_parents[faces]
        return offsets_of(np.bincount(parents)), faces[np.argsort(parents, kind="stable")]

    def _points(self, members: Ints) -> Ints:
        """The old nodes, and the new ones of each edge, face and cell whose own nodes are all members."""
        outside = np.ones(len(self.coarse.points), bool)
        outside[members] = False
        return np.flatnonzero(~(self.fine.node_parents @ outside))
