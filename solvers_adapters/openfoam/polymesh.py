"""constant/polyMesh as an sqa mesh. A case with empty patches becomes 2D or 1D."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from solvers_adapters.openfoam.files import parse
from solvers_adapters.openfoam.installation import prepare
from solvers_adapters.openfoam.snapshot import MESH, Snapshot
from solvers_adapters.openfoam.subdividing.lists import Format, read_header, read_list
from solvers_adapters.openfoam.subdividing.mesh_files import read_polymesh, write_polymesh
from sqa.adapter.workspace import Workspace
from sqa.arrays import Floats, Ints
from sqa.errors import InputError
from sqa.mesh import Mesh, from_faces
from sqa.mesh.ragged import entries_of, offsets_of

PARTS = ("points", "faces", "owner", "neighbour", "boundary")
WALLS = ("wall", "mappedWall")
_ZONE = re.compile(rb"([^\s(){};]+)\s*\{[^{}]*?cellLabels\s*(?:List<label>)?")
BINARY = {"writeFormat": "binary", "writeCompression": False, "writePrecision": 17}


@dataclass(frozen=True, eq=False)
class Grid:
    mesh: Mesh
    patches: Mapping[str, Mapping[str, Any]]
    """The entries of the boundary file, empty patches included."""
    axes: list[int]
    """Which of x, y and z the mesh keeps."""
    span: float
    """The extent along the others: OpenFOAM's volumes and fluxes over the mesh's."""
    middle: Sequence[float] | None = None
    """Of the box around the mesh, with all three coordinates."""

    def of_type(self, *kinds: str) -> list[str]:
        return [name for name in self.mesh.boundaries if self.patches[name]["type"] in kinds]

    def in_space(self, vectors: Floats) -> Floats:
        """With all three components."""
        whole = np.zeros((*vectors.shape[:-1], 3))
        whole[..., self.axes] = vectors
        return whole


def meshed(space: Workspace, snapshot: Snapshot) -> Snapshot:
    """The snapshot with a mesh, if blockMesh has to make it in the copy in `space`."""
    if all(snapshot.has(MESH + part) for part in PARTS):
        return snapshot
    _check_block_mesh(snapshot)
    _unlink(space.folder / MESH, snapshot)
    prepare("blockMesh", space, [], "blockMeshDict")
    return snapshot.with_mesh(space.folder / MESH)


def read_grid(space: Workspace, snapshot: Snapshot, label_bits: int) -> tuple[Grid, Snapshot]:
    """The mesh, and the snapshot with a copy of its own in binary, which OpenFOAM reads many times faster."""
    names = {name.removesuffix(".gz") for name in snapshot.entries if name.startswith(MESH)}
    files = {name: snapshot.read(name) for name in sorted(names)}
    folder = space.folder / "mesh"
    folder.mkdir()
    for part in PARTS:
        (folder / part).write_bytes(files[MESH + part])
    poly = read_polymesh(folder)
    write_polymesh(folder, replace(poly, format=Format(label_bits=label_bits)))
    files |= {MESH + part: (folder / part).read_bytes() for part in PARTS}
    patches = {str(name): dict(entry) for name, entry in parse(files[f"{MESH}boundary"], f"{MESH}boundary")}
    mesh = poly.mesh
    grid = _grid(mesh.points, mesh.face_offsets, mesh.face_nodes, mesh.owner, mesh.neighbour, patches)
    middle = (mesh.points.min(axis=0) + mesh.points.max(axis=0)) / 2
    return replace(grid, middle=middle.tolist()), snapshot.detached(files)


def cell_zones(snapshot: Snapshot) -> dict[str, Ints]:
    """The cells of each zone."""
    content, zones = snapshot.read(f"{MESH}cellZones"), {}
    header = read_header(content)
    at = header.end
    while found := _ZONE.search(content, at):
        zones[found[1].decode()], at = read_list(content, found.end(), "label", header.format)
    return zones


def _check_block_mesh(snapshot: Snapshot) -> None:
    recipes = ("snappyHexMesh", "extrudeMesh", "topoSet", "createPatch", "refineMesh", "mirrorMesh")
    blocks = snapshot.has("system/blockMeshDict") or snapshot.has(f"{MESH}blockMeshDict")
    if not blocks or any(snapshot.has(f"system/{recipe}Dict") for recipe in recipes):
        raise InputError(f"{MESH} holds no mesh. Make it first, as the case's Allrun does.")


def _unlink(folder: Path, snapshot: Snapshot) -> None:
    """Turn links into copies, before a program writes there."""
    for name, entry in snapshot.entries.items():
        if isinstance(entry, Path) and name.startswith(MESH):
            (folder / name.removeprefix(MESH)).unlink()
            (folder / name.removeprefix(MESH).removesuffix(".gz")).write_bytes(snapshot.read(name))


def _grid(
    points: Floats, offsets: Ints, nodes: Ints, owner: Ints, neighbour: Ints, patches: dict[str, Any]
) -> Grid:
    ranges = {name: p["startFace"] + np.arange(p["nFaces"]) for name, p in patches.items() if p["nFaces"]}
    empty = [ranges.pop(name) for name in list(ranges) if patches[name]["type"] == "empty"]
    starts = len(neighbour) + offsets_of(np.array([len(faces) for faces in ranges.values()]))
    boundaries = {name: slice(starts[n], starts[n + 1]) for n, name in enumerate(ranges)}
    if not empty:
        return Grid(from_faces(points, offsets, nodes, owner, neighbour, boundaries), patches, [0, 1, 2], 1.0)

    facing = np.abs(_normals(points, offsets, nodes, np.concatenate(empty)))
    flat = np.unique(facing.argmax(axis=1))
    axes = [axis for axis in range(3) if axis not in flat]
    faces = np.concatenate([np.arange(len(neighbour)), *ranges.values()])
    entries, place = entries_of(offsets, faces)
    in_front = (points[:, flat] < (points.min(axis=0) + points.max(axis=0))[flat] / 2).all(axis=1)
    kept = in_front[nodes[entries]]
    askew = (facing.max(axis=1) < (1 - 1e-6) * facing.sum(axis=1)).any()
    if askew or (np.bincount(place[kept], minlength=len(faces)) != len(axes)).any():
        raise InputError(
            f"{MESH}: a mesh with empty patches must be one cell thick, between planes of constant x, y "
            "or z. Repair what checkMesh reports."
        )
    ends = (np.cumsum(in_front) - 1)[nodes[entries][kept]].reshape(len(faces), len(axes))
    plane = points[in_front][:, axes]
    if len(axes) == 2:
        along, normals = (
            plane[ends[:, 1]] - plane[ends[:, 0]],
            _normals(points, offsets, nodes, faces)[:, axes],
        )
        backwards = along[:, 1] * normals[:, 0] < along[:, 0] * normals[:, 1]
        ends[backwards] = ends[backwards, ::-1]
    mesh = from_faces(
        plane, np.arange(len(faces) + 1) * len(axes), ends.ravel(), owner[faces], neighbour, boundaries
    )
    return Grid(mesh, patches, axes, float(np.ptp(points, axis=0)[flat].prod()))


def _normals(points: Floats, offsets: Ints, nodes: Ints, faces: Ints) -> Floats:
    entries, place = entries_of(offsets, faces)
    first = offsets[faces][place]
    following = np.where(entries + 1 == offsets[faces + 1][place], first, entries + 1)
    origin = points[nodes[first]]
    pieces = np.cross(points[nodes[entries]] - origin, points[nodes[following]] - origin)
    return np.add.reduceat(pieces, offsets_of(np.bincount(place))[:-1])
