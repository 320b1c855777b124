"""Meshes for the shipped cases: the unit square in one of four styles, mapped to the case's shape."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from solvers_adapters.reference.options import Options
from sqa.arrays import Floats
from sqa.errors import InputError
from sqa.mesh import Mesh, line, structured

JITTER = {"jittered": 0.25, "triangles": 0.1}


def mapped_mesh(options: Options, place: Callable[[Floats, Floats], Any], sides: Mapping[str, Any]) -> Mesh:
    """A mesh of the unit square, which `place` maps from its two coordinates to x and y."""
    if len(options.cells or ()) != 2:
        raise InputError(f"solver.cells needs two counts for '{options.case}', such as [64, 32].")
    s, t = np.moveaxis(_unit_nodes(options), -1, 0)
    return structured(np.stack(place(s, t), axis=-1), sides, triangles=options.mesh_style == "triangles")


def unit_box(options: Options) -> Mesh:
    """A mesh of the unit interval or the unit square."""
    if len(options.cells or ()) == 1:
        return line(_unit_nodes(options)[:, 0])
    sides = {"i-min": "left", "i-max": "right", "j-min": "bottom", "j-max": "top"}
    return mapped_mesh(options, lambda s, t: (s, t), sides)


def clustered(s: Floats, strength: float) -> Floats:
    """Crowd [0, 1] towards 0; the last spacing is e^strength times the first."""
    return np.expm1(strength * s) / np.expm1(strength)


def _unit_nodes(options: Options) -> Floats:
    cells = np.array(options.cells)
    nodes = np.stack(np.meshgrid(*(np.linspace(0, 1, n + 1) for n in cells), indexing="ij"), axis=-1)
    if options.mesh_style == "stretched":
        bulge = np.sin(np.pi * nodes).prod(axis=-1, keepdims=True)
        nodes[..., -1] = clustered(nodes[..., -1], 1.5)
        return nodes + 0.04 * bulge * np.cos(np.pi * nodes[..., ::-1])
    inner = (slice(1, -1),) * len(cells)
    shake = np.random.default_rng(0).uniform(-1, 1, nodes[inner].shape)
    nodes[inner] += JITTER.get(options.mesh_style, 0.0) * shake / cells
    return nodes
