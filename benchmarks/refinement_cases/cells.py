"""Averages over the cells of a case's mesh, as they were meshed: of a formula, or of a finer solution."""

import re
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from foamlib import FoamFile

from refinement_cases.flows import Formula

# Barycentric coordinates of the four-point rule on a tetrahedron, which is exact for quadratics.
RULE = np.full((4, 4), (5 - 5**0.5) / 20) + np.eye(4) / 5**0.5


def sums(index: np.ndarray, values: np.ndarray) -> np.ndarray:
    total = np.zeros((index.max() + 1, *values.shape[1:]))
    np.add.at(total, index, values)
    return total


def means(index: np.ndarray, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return (sums(index, (values.T * weights).T).T / sums(index, weights)).T


def read_faces(file: Path) -> list[np.ndarray]:
    """Each face's points, from text. foamlib takes minutes over a snapped mesh's polygons."""
    loops = re.findall(r"\d+\s*\(([\d\s]+)\)", file.read_text())
    return [np.array(loop.split(), dtype=int) for loop in loops]


@dataclass(frozen=True)
class Cells:
    """A mesh as tetrahedra, each from a cell's middle to a face's middle and one of its edges."""

    cell: np.ndarray
    corners: np.ndarray
    sizes: np.ndarray
    at_wall: np.ndarray
    """Whether each cell has a face on a wall."""

    @classmethod
    def read(cls, case: Path) -> "Cells":
        points, owner, neighbour, patches = (
            FoamFile(case / "constant/polyMesh" / name)[None]
            for name in ("points", "owner", "neighbour", "boundary")
        )
        faces = read_faces(case / "constant/polyMesh/faces")
        face = np.repeat(np.arange(len(faces)), [len(nodes) for nodes in faces])
        start, end = (points[np.concatenate([np.roll(nodes, k) for nodes in faces])] for k in (1, 0))
        triangles = np.stack([means(face, start, np.ones(len(face)))[face], start, end], axis=1)
        inner = face < len(neighbour)
        cell = np.concatenate([owner[face], neighbour[face[inner]]])
        triangles = np.concatenate([triangles, triangles[inner, ::-1]])
        apex = means(cell, triangles[:, 0], np.ones(len(cell)))[cell, None]
        at_wall = np.zeros(cell.max() + 1, dtype=bool)
        for _, patch in patches:
            if patch["type"] == "wall":
                at_wall[owner[patch["startFace"] :][: patch["nFaces"]]] = True
        return cls(
            cell, np.concatenate([apex, triangles], axis=1), np.linalg.det(triangles - apex) / 6, at_wall
        )

    @property
    def volumes(self) -> np.ndarray:
        return sums(self.cell, self.sizes)

    @property
    def centroids(self) -> np.ndarray:
        return means(self.cell, self.corners.mean(axis=1), self.sizes)

    def average(self, formula: Formula) -> dict[str, np.ndarray]:
        values = formula(*np.moveaxis(RULE @ self.corners, -1, 0))
        return {name: means(self.cell, value.mean(axis=1), self.sizes) for name, value in values.items()}


def blocks_of(case: Path) -> list[tuple[int, ...]]:
    """Each block's cells along its three directions."""
    command = ["foamDictionary", "-entry", "blocks", "-value", "system/blockMeshDict"]
    text = subprocess.run(command, cwd=case, capture_output=True, text=True, check=True).stdout
    counts = re.findall(r"hex\s*\([^)]*\)\s*\w*\s*\(([^)]*)\)", text)
    return [tuple(int(word) for word in count.split()) for count in counts]


def parents_of(fine: Path, base: Path) -> np.ndarray:
    """The base cell that each fine cell is a part of, from blockMesh's numbering."""
    parents, first = [], 0
    for many, few in zip(blocks_of(fine), blocks_of(base), strict=True):
        i, j, k = (np.arange(n) * m // n for n, m in zip(many, few, strict=True))
        parents.append(first + (i + few[0] * (j[:, None] + few[1] * k[:, None, None])).ravel())
        first += int(np.prod(few))
    return np.concatenate(parents)


def onto_base(fields: Mapping[str, np.ndarray], fine: Path, base: Path) -> dict[str, np.ndarray]:
    """The mean of each base cell's parts.

    In a curved block the parts follow the curve and the cell does not, so the mean is carried from their
    centroid to the cell's along the slope that fits them.
    """
    parents, parts = parents_of(fine, base), Cells.read(fine)
    volumes, places = parts.volumes, parts.centroids
    middle = means(parents, places, volumes)
    offsets = places - middle[parents]
    spread = means(parents, offsets[:, :, None] * offsets[:, None, :], volumes)
    shift = np.linalg.pinv(spread, rcond=1e-10) @ (Cells.read(base).centroids - middle)[..., None]
    weights = volumes * (1 + (offsets * shift[parents, :, 0]).sum(axis=1))
    return {name: means(parents, values, weights) for name, values in fields.items()}
