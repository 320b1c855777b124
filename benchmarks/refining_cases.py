"""Small flows with straight walls, on which `refineMesh` changes the cells and not the geometry."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from solvers_adapters.openfoam.adapter import OpenFoam
from solvers_adapters.openfoam.case import open_case
from solvers_adapters.openfoam.cases import writing
from solvers_adapters.reference.adapter import ReferenceSolver
from solvers_adapters.reference.flow import flow_case
from sqa import Adapter
from sqa.equations.flow import Flow
from sqa.mesh import Mesh, from_cells

Stretch = tuple[float, int, float]
"""Where it ends, its cells at scale 1, and the size of its last cell over that of its first."""
Place = Callable[[np.ndarray, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Case:
    output: str
    x: Sequence[Stretch]
    y: Sequence[Stretch]
    solid: Place
    patches: Mapping[str, Place]
    """The first that holds a boundary face takes it. The rest are `walls`."""
    viscosity: float
    options: Mapping[str, Any] = field(default_factory=dict)
    embedded: bool = False
    """Whether the embedded solver computes it, and so gives an adjoint. `options` is then its flow."""

    def write(self, folder: Path, scale: float = 1.0) -> Path:
        """As an OpenFOAM case, with `scale` times the cells each way."""
        mesh = self._mesh(scale)
        kinds = {name: "wall" for name in mesh.boundaries if name not in ("inlet", "outlet", "symmetry")}
        writing.write_mesh(folder, mesh, kinds | {"symmetry": "symmetry"})
        writing.write_settings(folder, "simpleFoam", self.viscosity, "linearUpwind")
        self.write_fields(folder, mesh)
        return folder

    def write_fields(self, folder: Path, mesh: Mesh) -> None:
        """A uniform inflow beside a wall has no finite pressure, so a duct's is a parabola."""
        faces = mesh.faces_of("inlet")
        across = mesh.face_centres[faces, 1] - (mesh.face_centres[faces, 1] - mesh.areas[faces] / 2).min()
        across, width = across / mesh.areas[faces].sum(), mesh.areas[faces] / mesh.areas[faces].sum()
        speed = (
            np.ones(len(faces)) if "symmetry" in self.patches else 6 * across * (1 - across) - width**2 / 2
        )
        velocity = {"inlet": writing.fixed(np.outer(speed, [1, 0, 0])), "outlet": writing.ZERO_GRADIENT}
        for name, inside, given, usual in (
            ("U", [0.0, 0.0, 0.0], velocity, writing.NO_SLIP),
            ("p", 0.0, {"outlet": writing.fixed(0.0)}, writing.ZERO_GRADIENT),
        ):
            given = {**given, "symmetry": {"type": "symmetry"}}
            writing.write_field(folder, mesh, name, inside, {p: given.get(p, usual) for p in mesh.boundaries})

    def adapter(self, folder: Path) -> Adapter:
        if self.embedded:
            return ReferenceSolver(flow_case(open_case(folder).grid.mesh, Flow(**self.options)))
        return OpenFoam.from_config({"case": str(folder), **self.options}, folder)

    def _mesh(self, scale: float) -> Mesh:
        x, y = np.meshgrid(_nodes(self.x, scale), _nodes(self.y, scale), indexing="ij")
        points, n = np.column_stack([x.ravel(), y.ravel()]), np.arange(x.size).reshape(x.shape)
        quads = np.stack([n[:-1, :-1], n[1:, :-1], n[1:, 1:], n[:-1, 1:]], axis=-1).reshape(-1, 4)
        used, quads = np.unique(quads[~self.solid(*points[quads].mean(axis=1).T)], return_inverse=True)
        points, quads = points[used], quads.reshape(-1, 4)
        edges = np.sort(np.stack([quads, np.roll(quads, -1, axis=1)], axis=-1).reshape(-1, 2), axis=1)
        edges, uses = np.unique(edges, axis=0, return_counts=True)
        outer, boundaries = edges[uses == 1], {}
        for name, holds in self.patches.items():
            taken = holds(*points[outer].mean(axis=1).T)
            boundaries[name], outer = [outer[taken]], outer[~taken]
        return from_cells(points, [("quad", quads)], boundaries | ({"walls": [outer]} if len(outer) else {}))


def _nodes(stretches: Sequence[Stretch], scale: float) -> np.ndarray:
    nodes = [np.zeros(1)]
    for end, cells, ratio in stretches:
        along = np.linspace(0, 1, round(cells * scale) + 1)[1:]
        along = along if ratio == 1 else (ratio**along - 1) / (ratio - 1)
        nodes.append(nodes[-1][-1] + (end - nodes[-1][-1]) * along)
    return np.concatenate(nodes)


def _ends(length: float) -> dict[str, Place]:
    return {"inlet": lambda x, y: np.isclose(x, 0), "outlet": lambda x, y: np.isclose(x, length)}


DEVELOPMENT = {
    "step": Case(
        "pressure_drop",
        [(2, 10, 1), (14, 40, 2)],
        [(1, 8, 1), (2, 8, 1)],
        lambda x, y: (x < 2) & (y < 1),
        _ends(14),
        0.01,
    ),
    "elbow": Case(
        "pressure_drop",
        [(3, 18, 1), (4, 10, 1)],
        [(1, 10, 1), (7, 30, 2)],
        lambda x, y: (x < 3) & (y > 1),
        {"inlet": lambda x, y: np.isclose(x, 0), "outlet": lambda x, y: np.isclose(y, 7)},
        0.01,
    ),
    "contraction": Case(
        "pressure_drop",
        [(4, 16, 1), (7, 14, 1)],
        [(0.75, 6, 1), (1.25, 8, 1), (2, 6, 1)],
        lambda x, y: (x > 4) & (abs(y - 1) > 0.25),
        _ends(7),
        0.05,
    ),
    "fence": Case(
        "drag",
        [(3, 14, 0.5), (3.3, 2, 1), (12, 30, 3)],
        [(0.6, 5, 1), (2.5, 13, 1.5)],
        lambda x, y: (x > 3) & (x < 3.3) & (y < 0.6),
        _ends(12) | {"fence": lambda x, y: (abs(x - 3.15) < 0.151) & (y < 0.61)},
        0.02,
        {"force_patches": ["fence"]},
    ),
}
"""These, and some of the shipped flows, shaped the map and set the constants of `sqa.advice`."""

_AROUND = {"inlet": lambda x, y: np.isclose(x, 0), "outlet": lambda x, y: np.isclose(x, 10)}
_PLATE = Case(
    "drag",
    [(3, 10, 0.2), (4, 8, 1), (10, 14, 6)],
    [(4, 16, 12)],
    lambda x, y: np.zeros(len(x), dtype=bool),
    _AROUND | {"plate": lambda x, y: (abs(x - 3.5) < 0.5) & (y == 0), "symmetry": lambda x, y: y >= 0},
    0.01,
)
HELD_OUT = {
    "plate": _PLATE,
    "plate-embedded": replace(
        _PLATE,
        options={
            "equations": "navier-stokes",
            "mach": 0.3,
            "reynolds": 500.0,
            "boundaries": {
                "inlet": "farfield",
                "outlet": "outflow",
                "plate": "no-slip-wall",
                "symmetry": "symmetry",
            },
        },
        embedded=True,
    ),
    "orifice": Case(
        "pressure_drop",
        [(2, 12, 0.5), (2.25, 2, 1), (7, 22, 3)],
        [(0.5, 8, 1), (1, 8, 1)],
        lambda x, y: (x > 2) & (x < 2.25) & (y > 0.5),
        _ends(7),
        0.05,
    ),
    "block": Case(
        "drag",
        [(3, 10, 0.25), (4, 6, 1), (10, 14, 5)],
        [(0.5, 4, 1), (5, 14, 5)],
        lambda x, y: (abs(x - 3.5) < 0.5) & (y < 0.5),
        _AROUND
        | {"block": lambda x, y: (abs(x - 3.5) < 0.501) & (y < 0.501), "symmetry": lambda x, y: y >= 0},
        0.05,
        {
            "equations": "navier-stokes",
            "mach": 0.2,
            "reynolds": 20.0,
            "boundaries": {
                "inlet": "farfield",
                "outlet": "outflow",
                "block": "no-slip-wall",
                "symmetry": "symmetry",
            },
        },
        embedded=True,
    ),
}
"""None of these has shaped the map or set an order. One that does moves to `DEVELOPMENT`."""
