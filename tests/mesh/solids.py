"""Small 3D meshes with named sides, curved walls or hanging nodes."""

from itertools import product

import numpy as np

from sqa.mesh import from_cells, from_faces
from tests.mesh.shapes import lattice


def block(cells, place=lambda *xyz: xyz, prisms=False):
    """The mapped unit cube, with the sides x0, x1, y0 and so on. Nodes that coincide are merged."""
    mapped = np.stack(place(*lattice(*cells).reshape(-1, 3).T), axis=1)
    _, first, number = np.unique(mapped.round(13) + 0.0, axis=0, return_index=True, return_inverse=True)
    number = number.reshape(np.add(cells, 1))

    def quads(side):
        return np.stack([side[:-1, :-1], side[1:, :-1], side[1:, 1:], side[:-1, 1:]], -1)

    halves = [[0, 1, 2], [0, 2, 3]]
    levels = quads(number)[..., halves] if prisms else quads(number)
    solids = np.concatenate([levels[:, :, :-1], levels[:, :, 1:]], axis=-1).reshape(-1, 6 if prisms else 8)
    sides = {}
    for axis, end in product(range(3), range(2)):
        faces = quads(np.take(number, -end, axis)).reshape(-1, 4)
        sides[f"{'xyz'[axis]}{end}"] = [faces[:, halves].reshape(-1, 3) if prisms and axis == 2 else faces]
    return from_cells(mapped[first], [("wedge" if prisms else "hexahedron", solids)], sides)


def shell(kind, n):
    """Layers from a thousandth thick on a part of the unit sphere, which is the boundary `wall`."""

    def place(x, y, z):
        ray = np.stack([x - 0.4, y - 0.5, np.ones_like(x)])
        return ray / np.linalg.norm(ray, axis=0) * (1 + 1e-3 * (2 ** (8 * z) - 1))

    mesh = block((n, n, 8), place, prisms=kind == "prisms")
    mesh.boundaries["wall"] = mesh.boundaries.pop("z0")
    return mesh


def pyramids():
    """A cube of six."""
    points = [*product((0, 1), repeat=3), (0.4, 0.5, 0.6)]
    bases = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
    return from_cells(points, [("pyramid", [[*base, 8] for base in bases])], {"walls": [bases]})


def octree(refined, n=3):
    """A cube of n cubed cubes, of which those named are split in eight."""
    cubes = []
    for cell in product(range(n), repeat=3):
        parts = product((0, 1), repeat=3) if cell in refined else [(0, 0, 0)]
        cubes += [(2 * np.array(cell) + part, 1 if cell in refined else 2) for part in parts]
    at = np.full((2 * n + 2,) * 3, -1)  # the spare layer at the end serves both sides
    nodes = {}
    for number, (low, size) in enumerate(cubes):
        at[tuple(slice(k, k + size) for k in low)] = number
        for corner in product((0, size), repeat=3):
            nodes.setdefault(tuple(low + corner), len(nodes))
    faces = []
    for (number, (low, size)), axis, end in product(enumerate(cubes), range(3), range(2)):
        normal, u, v = np.roll(np.eye(3, dtype=int), -axis, axis=0)
        other = at[tuple(low + normal * (size if end else -1))]
        if other < 0 or (size, number) < (cubes[other][1], other):
            steps = np.repeat([u, v, -u, -v] if end else [v, u, -v, -u], size, axis=0)
            ring = map(tuple, low + normal * size * end + np.cumsum(steps, axis=0))
            faces.append((other < 0, number, other, [nodes[node] for node in ring if node in nodes]))
    outside, owner, neighbour, rings = zip(*sorted(faces), strict=True)
    inner, offsets = outside.count(False), np.cumsum([0, *map(len, rings)])
    walls = {"walls": slice(inner, len(rings))}
    return from_faces(
        np.array(list(nodes)) / 2, offsets, np.concatenate(rings), owner, neighbour[:inner], walls
    )
