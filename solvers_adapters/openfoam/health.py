"""A test of the installation: plane Poiseuille flow, along each axis and between walls across each other.

Refinement cannot see a solver that converges to the wrong equations, and some builds do so in some planes.
The six channels are the blocks of one small mesh, so the test takes a single launch.
"""

from collections.abc import Iterator, Sequence
from itertools import permutations

import numpy as np

from solvers_adapters.openfoam.cell_values import cell_values
from solvers_adapters.openfoam.dictionaries import Entries
from solvers_adapters.openfoam.files import dump
from solvers_adapters.openfoam.installation import fatal_error, launch
from sqa.adapter import Failure
from sqa.adapter.workspace import workspace
from sqa.findings import Finding, doubt, listed

CHANNELS = list(permutations(range(3), 2))
"""Each one's axis of flow, and the axis across its walls."""
ALONG, ACROSS, ITERATIONS = 2, 12, 120
TOLERANCE = 0.05
"""Of the flow rate. So many cells across leave an error of 1.4%."""
REMEDY = (
    "Use another build of OpenFOAM. In conda-forge's v2412, `cache { grad(U); }` in "
    "system/fvSolution avoids the fault."
)
_SIDES = {
    (0, 0): "0 4 7 3",
    (0, 1): "1 2 6 5",
    (1, 0): "0 1 5 4",
    (1, 1): "3 7 6 2",
    (2, 0): "0 3 2 1",
    (2, 1): "4 5 6 7",
}
_CORNERS = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]])


def flow_errors(cache: Entries) -> dict[str, float] | Failure:
    """By plane, such as "x-z", the larger relative error of its two channels' flow rates.

    `cache` is that table of the case's fvSolution, since it changes which code runs.
    """
    with workspace("health") as space:
        for name, content in _files(cache).items():
            (space.folder / name).parent.mkdir(exist_ok=True)
            (space.folder / name).write_bytes(content)
        for program in ("blockMesh", "simpleFoam"):
            if not (finished := launch(program, space.folder)).ok:
                return Failure(fatal_error(finished.log) or finished.reason, finished.log)
        velocity = cell_values(
            (space.folder / f"{ITERATIONS}/U").read_bytes(), len(CHANNELS) * ALONG * ACROSS
        )
    errors: dict[str, float] = {}
    for (along, across), cells in zip(CHANNELS, np.split(velocity, len(CHANNELS)), strict=True):
        # A pressure gradient of 12 drives a mean speed of 1 through a unit gap at unit viscosity.
        errors[plane(along, across)] = max(
            errors.get(plane(along, across), 0), cells[:, along].mean() - 1, key=abs
        )
    return errors


def verdict(cache: Entries) -> tuple[bool, str]:
    """Whether the flow is right in every plane, and by how much it is off in each."""
    errors = flow_errors(cache)
    if isinstance(errors, Failure):
        return False, f"it could not solve a plain channel flow: {errors.reason}"
    holds = all(abs(error) <= TOLERANCE for error in errors.values())
    found = listed([f"{error:+.1%} in {name}" for name, error in errors.items()])
    measured = f"plane Poiseuille flow is off by {found}, where the mesh explains 1.4%"
    return holds, measured if holds else f"{measured}. {REMEDY}"


def findings(axes: Sequence[int], cache: Entries) -> Iterator[Finding]:
    """For a flow that varies along these axes."""
    errors = flow_errors(cache)
    if isinstance(errors, Failure):
        message = f"This OpenFOAM could not solve a plain channel flow ({errors.reason}), so it is untested."
        yield doubt("faulty-solver", message, "Check that blockMesh and simpleFoam are installed.")
        return
    # A flow that varies along one axis alone may still run along either of the others.
    planes = {plane(*pair) for pair in CHANNELS if pair[1] in axes and (pair[0] in axes or len(axes) == 1)}
    for name in sorted(name for name in planes if not abs(errors[name]) <= TOLERANCE):
        message = (
            "The solver is at fault: this OpenFOAM gets the flow rate of plane Poiseuille flow "
            f"{errors[name]:+.0%} "
            f"wrong in the {name} plane. It solves other equations than it should, and no mesh "
            "will mend that."
        )
        yield doubt("faulty-solver", message, REMEDY)


def plane(*axes: int) -> str:
    return "-".join("xyz"[axis] for axis in sorted(axes))


def _files(cache: Entries) -> dict[str, bytes]:
    linear, free = ("Gauss", "linear"), {"type": "zeroGradient"}
    control = {"application": "simpleFoam", "startFrom": "startTime", "startTime": 0, "deltaT": 1}
    control |= {"endTime": ITERATIONS, "writeControl": "timeStep", "writeInterval": ITERATIONS}
    schemes = {
        "ddt": "steadyState",
        "grad": linear,
        "div": linear,
        "laplacian": (*linear, "corrected"),
        "interpolation": "linear",
        "snGrad": "corrected",
    }
    solvers = {"p": ("PCG", "DIC"), "U": ("PBiCGStab", "DILU")}
    dictionaries: dict[str, Entries] = {
        "system/controlDict": control,
        "system/fvSchemes": {f"{group}Schemes": {"default": scheme} for group, scheme in schemes.items()},
        "system/fvSolution": {
            "solvers": {
                n: {"solver": s, "preconditioner": p, "tolerance": 1e-10} for n, (s, p) in solvers.items()
            },
            "SIMPLE": {"consistent": True},
            "relaxationFactors": {"equations": {"U": 0.9}},
            "cache": {name: None for name in cache if name != "active"}
            | {k: v for k, v in cache.items() if k == "active"},
        },
        "constant/transportProperties": {"transportModel": "Newtonian", "nu": 1.0},
        "constant/turbulenceProperties": {"simulationType": "laminar"},
    }
    files = {name: dump(name.rpartition("/")[2], entries) for name, entries in dictionaries.items()}
    sides = {"sides": {"type": "symmetry"}}
    ends = {name: {"type": "fixedValue", "value": level} for name, level in (("in", 12.0), ("out", 0.0))}
    fields: dict[str, tuple[str, list[int], object, Entries]] = {
        "U": ("Vector", [0, 1, -1], [0.0] * 3, {"in": free, "out": free, "walls": {"type": "noSlip"}}),
        "p": ("Scalar", [0, 2, -2], 0.0, {**ends, "walls": free}),
    }
    for name, (kind, powers, inside, patches) in fields.items():
        entries = {
            "dimensions": [*powers, 0, 0, 0, 0],
            "internalField": inside,
            "boundaryField": {**patches, **sides},
        }
        files[f"0/{name}"] = dump(name, entries, f"vol{kind}Field")
    return files | {"system/blockMeshDict": dump("blockMeshDict", {}) + _blocks().encode()}


def _blocks() -> str:
    vertices, blocks = [], []
    faces: dict[str, list[str]] = {"in patch": [], "out patch": [], "walls wall": [], "sides symmetry": []}
    for n, (along, across) in enumerate(CHANNELS):
        vertices += [f"({x + 2 * n} {y} {z})" for x, y, z in _CORNERS]
        cells = " ".join(str({along: ALONG, across: ACROSS}.get(axis, 1)) for axis in range(3))
        blocks.append(f"hex ({' '.join(str(8 * n + k) for k in range(8))}) ({cells}) simpleGrading (1 1 1)")
        for (axis, high), corners in _SIDES.items():
            patch = {along: "out patch" if high else "in patch", across: "walls wall"}.get(
                axis, "sides symmetry"
            )
            faces[patch].append(f"({' '.join(str(8 * n + int(k)) for k in corners.split())})")
    patches = [
        "{} {{ type {}; faces ({}); }}".format(*name.split(), " ".join(f)) for name, f in faces.items()
    ]
    return (
        f"vertices ({' '.join(vertices)});\nblocks ({' '.join(blocks)});\nboundary ({' '.join(patches)});\n"
    )
