"""Write an sqa mesh and some boundary conditions as an ordinary OpenFOAM case."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from solvers_adapters.openfoam.files import dump
from solvers_adapters.openfoam.physics import TURBULENCE
from sqa.arrays import Floats, Ints
from sqa.mesh import Mesh, polygons
from sqa.mesh.ragged import offsets_of

SIDES = "frontAndBack"
DIMENSIONS = {"U": [0, 1, -1, 0, 0, 0, 0], "p": [0, 2, -2, 0, 0, 0, 0], "T": [0, 0, 0, 1, 0, 0, 0]}
DIMENSIONS |= {name: [0, 2, -1, 0, 0, 0, 0] for name in ("nuTilda", "nut")}
DIMENSIONS |= {"k": [0, 2, -2, 0, 0, 0, 0], "omega": [0, 0, -1, 0, 0, 0, 0]}
NO_SLIP, ZERO_GRADIENT = {"type": "noSlip"}, {"type": "zeroGradient"}


def fixed(value: Any) -> dict[str, Any]:
    return {"type": "fixedValue", "value": value}


def on_patch(mesh: Mesh, name: str, function: Callable[[Floats], Floats]) -> Floats:
    """A function at the centres of a patch's faces, with three components if it is a vector."""
    return in_space(function(mesh.face_centres[mesh.boundaries[name]]))


def in_space(values: Floats) -> Floats:
    return np.pad(values, ((0, 0), (0, 3 - values.shape[1]))) if values.ndim == 2 else values


def write_field(folder: Path, mesh: Mesh, name: str, inside: Any, patches: Mapping[str, Any]) -> None:
    patches = {**patches, **({SIDES: {"type": "empty"}} if mesh.dim == 2 else {})}
    entries = {"dimensions": DIMENSIONS[name], "internalField": inside, "boundaryField": patches}
    _write(folder / "0" / name, entries, "volVectorField" if name == "U" else "volScalarField", binary=True)


def write_settings(
    folder: Path,
    application: str,
    diffusivity: float,
    convection: str = "linear",
    relaxation: float = 0.9,
    turbulent: bool = False,
    eddy_convection: tuple[Any, ...] = ("linearUpwind", "grad(nuTilda)"),
    eddy_relaxation: float | None = None,
    model: str = "SpalartAllmaras",
    functions: Mapping[str, Any] | None = None,
) -> None:
    """Second-order schemes, and the loose tolerances of a tutorial."""
    control = {"application": application, "startFrom": "latestTime", "startTime": 0, "stopAt": "endTime"}
    control |= {"endTime": 2000, "deltaT": 1, "writeControl": "timeStep", "writeInterval": 2000}
    control["writePrecision"] = 15  # rounded boundary values leak, and a closed domain then fails to restart
    _write(folder / "system/controlDict", control | ({"functions": functions} if functions else {}))
    eddies = TURBULENCE[model]
    scheme = ("Gauss", convection, *(["grad(U)"] if convection == "linearUpwind" else []))
    schemes = {
        "ddtSchemes": {"default": "steadyState"},
        "gradSchemes": {"default": ("Gauss", "linear")},
        "divSchemes": {
            "default": ("Gauss", "linear"),
            "div(phi,U)": ("bounded", *scheme),
            "div(phi,T)": scheme,
            **{f"div(phi,{name})": ("bounded", "Gauss", *eddy_convection) for name in eddies},
        },
        "laplacianSchemes": {"default": ("Gauss", "linear", "corrected")},
        "interpolationSchemes": {"default": "linear"},
        "snGradSchemes": {"default": "corrected"},
        "wallDist": {"method": "meshWave"},
    }
    _write(folder / "system/fvSchemes", schemes)
    loose = {"tolerance": 1e-7, "relTol": 0.1}
    solvers = {
        "p": {"solver": "GAMG", "smoother": "GaussSeidel", **loose},
        '"(U|' + "|".join(eddies) + ')"': {"solver": "smoothSolver", "smoother": "symGaussSeidel", **loose},
        "T": {
            "solver": "PBiCGStab",
            "preconditioner": "DIC" if application == "laplacianFoam" else "DILU",
            **loose,
        },
    }
    simple = {"consistent": True, "pRefCell": 0, "pRefValue": 0, "residualControl": {'"(U|p|T)"': 1e-5}}
    factors = {"equations": {"U": relaxation, **dict.fromkeys(eddies, eddy_relaxation or relaxation)}}
    _write(folder / "system/fvSolution", {"solvers": solvers, "SIMPLE": simple, "relaxationFactors": factors})
    transport = {"transportModel": "Newtonian", "nu": diffusivity}
    _write(
        folder / "constant/transportProperties",
        transport if application == "simpleFoam" else {"DT": diffusivity},
    )
    if application == "simpleFoam":
        ras = {"simulationType": "RAS", "RAS": {"RASModel": model, "turbulence": True}}
        _write(folder / "constant/turbulenceProperties", ras if turbulent else {"simulationType": "laminar"})


def write_mesh(folder: Path, mesh: Mesh, kinds: Mapping[str, Any], span: float = 1.0) -> None:
    """`kinds` has the type, or all the entries, of each patch that is not plain. A 2D mesh is extruded."""
    inner = np.arange(mesh.n_interior)
    if (mesh.owner[inner] > mesh.neighbour).any():
        raise ValueError("OpenFOAM needs each face's owner to be the lower of its two cells.")
    order = np.concatenate(
        [np.lexsort((mesh.neighbour, mesh.owner[inner])), np.arange(mesh.n_interior, mesh.n_faces)]
    )
    ranges, owner = dict(mesh.boundaries), mesh.owner[order]
    if mesh.dim == 2:
        count, (offsets, loops) = len(mesh.points), polygons(mesh)
        points = np.vstack([in_space(mesh.points), in_space(mesh.points) + np.array([0, 0, span])])
        edges = mesh.face_nodes.reshape(-1, 2)[order]
        sides = np.column_stack([edges, edges[:, ::-1] + count]).ravel()
        backwards = np.repeat(offsets[:-1] + offsets[1:] - 1, np.diff(offsets)) - np.arange(len(loops))
        nodes = np.concatenate([sides, loops[backwards], loops + count])
        sizes = np.concatenate([np.full(mesh.n_faces, 4), np.diff(offsets), np.diff(offsets)])
        owner = np.concatenate([owner, *[np.arange(mesh.n_cells)] * 2])
        ranges[SIDES], kinds = slice(mesh.n_faces, len(owner)), {**kinds, SIDES: "empty"}
    else:
        points, sizes = mesh.points, np.diff(mesh.face_offsets)[order]
        nodes = mesh.face_nodes[
            np.repeat(mesh.face_offsets[order] - offsets_of(sizes)[:-1], sizes) + np.arange(sizes.sum())
        ]
    patches = []
    for name, faces in ranges.items():
        kind = kinds.get(name, "patch")
        entry = {"type": kind} if isinstance(kind, str) else kind
        patches.append((name, {**entry, "nFaces": faces.stop - faces.start, "startFace": faces.start}))
    target = folder / "constant/polyMesh"
    _write(target / "boundary", {None: patches}, "polyBoundaryMesh")
    _write_lists(target / "points", "vectorField", points)
    _write_lists(target / "faces", "faceCompactList", offsets_of(sizes), nodes)
    _write_lists(target / "owner", "labelList", owner)
    _write_lists(target / "neighbour", "labelList", mesh.neighbour[order[inner]])


def _write(path: Path, entries: Mapping[Any, Any], kind: str = "dictionary", binary: bool = False) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(dump(path.name, entries, kind, binary))


def _write_lists(path: Path, kind: str, *lists: Floats | Ints) -> None:
    packed = (values.astype("<f8" if values.ndim == 2 else "<i4") for values in lists)
    body = b"".join(b"%d(%b)\n" % (len(values), values.tobytes()) for values in packed)
    path.write_bytes(dump(path.name, {}, kind, binary=True) + body)
