"""The points, faces, cells and patches of a polyMesh folder, read and written quickly."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import chain
from pathlib import Path

import numpy as np

from solvers_adapters.openfoam.subdividing.lists import COMMENT, Format, list_parts, read_header, read_list
from solvers_adapters.openfoam.subdividing.tokens import tokens
from sqa.arrays import Ints
from sqa.errors import InputError
from sqa.mesh import Mesh
from sqa.mesh.ragged import offsets_of


@dataclass(frozen=True, eq=False)
class PolyMesh:
    mesh: Mesh
    """In 3D, whatever its patches. It is not checked."""
    patches: dict[str, bytes]
    """The text between each patch's braces."""
    format: Format

    def entry(self, patch: str, key: str) -> str:
        """The value of one of a patch's entries, or nothing."""
        return _entry(self.patches[patch], key)

    def partner(self, patch: str) -> str:
        """The other side of a coupled patch, by name or as the other member of its group; or nothing."""
        group = self.entry(patch, "coupleGroup")
        members = (
            name for name in self.patches if group in re.split(r"[\s()]+", self.entry(name, "inGroups"))
        )
        return self.entry(patch, "neighbourPatch") or next((m for m in members if group and m != patch), "")

    def of_type(self, *kinds: str) -> list[str]:
        return [name for name in self.patches if self.entry(name, "type") in kinds]


def read_polymesh(folder: Path) -> PolyMesh:
    (points,), layout = _read(folder / "points", "vector")
    (owner,), labels = _read(folder / "owner", "label")
    (neighbour,), _ = _read(folder / "neighbour", "label")
    offsets, nodes = _read_faces(folder / "faces")
    patches = _read_patches(_content(folder / "boundary"))
    spans = {name: (int(_entry(t, "startFace")), int(_entry(t, "nFaces"))) for name, t in patches.items()}
    neighbour = neighbour[neighbour >= 0]  # old meshes list the boundary faces too
    if not len(offsets) - 1 == len(owner) == len(neighbour) + sum(count for _, count in spans.values()):
        raise InputError(f"{folder}: faces, owner, neighbour and boundary disagree. Make the mesh again.")
    boundaries = {name: slice(start, start + count) for name, (start, count) in spans.items()}
    nodes, owner, neighbour = (array.astype(np.int32) for array in (nodes, owner, neighbour))
    mesh = Mesh(points.astype(float), offsets.astype(np.int64), nodes, owner, neighbour, boundaries)
    return PolyMesh(mesh, patches, Format(True, layout.order, labels.label_bits, layout.scalar_bits))


def write_polymesh(folder: Path, poly: PolyMesh) -> None:
    mesh, layout = poly.mesh, poly.format
    if len(mesh.face_nodes) >= 2 ** (layout.label_bits - 1):
        raise InputError(
            f"A mesh of {mesh.n_cells:,} cells is too large for this OpenFOAM's 32-bit labels. "
            "Use a build with WM_LABEL_SIZE=64, or a coarser mesh."
        )
    folder.mkdir(parents=True, exist_ok=True)
    note = (
        f"nPoints:{len(mesh.points)}  nCells:{mesh.n_cells}  nFaces:{mesh.n_faces}  "
        f"nInternalFaces:{mesh.n_interior}"
    )
    for name, kind, item, lists in (
        ("points", "vectorField", "vector", [mesh.points]),
        ("faces", "faceCompactList", "label", [mesh.face_offsets, mesh.face_nodes]),
        ("owner", "labelList", "label", [mesh.owner]),
        ("neighbour", "labelList", "label", [mesh.neighbour]),
    ):
        parts = chain.from_iterable(list_parts(values, item, layout) for values in lists)
        write_parts(folder / name, layout.header(kind, name, note * (kind == "labelList")), parts)
    blocks = []
    for name, text in poly.patches.items():
        span = mesh.boundaries[name]
        for key, value in ((b"nFaces", span.stop - span.start), (b"startFace", span.start)):
            text = re.sub(rb"\b(%b\s+)\d+" % key, rb"\g<1>%d" % value, text)
        blocks.append(b"%b\n{\n%b}\n" % (name.encode(), text))
    header = Format(False, layout.order, layout.label_bits, layout.scalar_bits).header
    write_parts(
        folder / "boundary", header("polyBoundaryMesh", "boundary"), [b"%d\n(\n" % len(blocks), *blocks, b")"]
    )


def write_parts(path: Path, header: bytes, parts: Iterable[bytes | memoryview]) -> None:
    path.unlink(missing_ok=True)  # it may be a link into the user's case
    with path.open("wb") as file:
        file.writelines(chain([header], parts, [b"\n"]))


def _content(path: Path) -> bytes:
    if not path.is_file():
        raise InputError(f"{path} is missing. Make the mesh, with writeCompression off.")
    return path.read_bytes()


def _read(path: Path, *kinds: str) -> tuple[list[np.ndarray], Format]:
    content = _content(path)
    header = read_header(content)
    lists, at = [], header.end
    for kind in kinds:
        values, at = read_list(content, at, kind, header.format)
        lists.append(values)
    return lists, header.format


def _read_faces(path: Path) -> tuple[Ints, Ints]:
    content = _content(path)
    header = read_header(content)
    if header.kind == "faceCompactList":
        offsets, at = read_list(content, header.end, "label", header.format)
        return offsets, read_list(content, at, "label", header.format)[0]
    if header.format.binary:
        raise InputError(f"{path} is in an old binary form. Rewrite it with foamFormatConvert.")
    # As text, each face is `4(0 1 2 3)`. With -1 for its bracket, its size is the number before that.
    text = COMMENT.sub(b" ", content[header.end :]).partition(b"(")[2]
    numbers = np.fromstring(text.replace(b"(", b" -1 ").replace(b")", b" ").strip(), np.int64, sep=" ")
    brackets = np.flatnonzero(numbers < 0)
    return offsets_of(numbers[brackets - 1]), np.delete(numbers, np.concatenate([brackets - 1, brackets]))


def _read_patches(content: bytes) -> dict[str, bytes]:
    """Each patch's entries as text without comments, even if the file is binary."""
    header, patches = read_header(content), dict[str, bytes]()
    at = header.end
    for token in tokens(content, at, header.format):
        if token.scope and (len(token.scope) > 1 or token.text not in ("{", "}")):
            text = content[token.start : token.end]
            if token.values is not None:
                rows = b"".join(list_parts(token.values, token.text, Format(binary=False)))
                text = content[at : token.start].strip() + rows
            name = token.scope[0].rpartition("(")[2].strip('"')
            patches[name] = patches.get(name, b"") + (text + b"\n" if text == b";" else b" " + text)
        at = token.end
    return patches


def _entry(text: bytes, key: str) -> str:
    outer = re.sub(rb"\{[^{}]*\}", b";", text)
    found = re.search(rb"(?:^|;)\s*%b\s+([^;]*);" % key.encode(), outer)
    return found[1].decode().strip().strip('"') if found else ""
