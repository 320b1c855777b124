"""The CPU time and memory of subdividing a graded, curved duct, against simpleFoam's iterations on it.

Each size runs in a process of its own, which reads the mesh, subdivides it, and writes it with U and p.
"""

import argparse
import multiprocessing
import re
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from solvers_adapters.openfoam.installation import launch
from solvers_adapters.openfoam.subdividing import subdivide_polymesh
from solvers_adapters.openfoam.subdividing.lists import Format

ITERATIONS = 5
FILES = {
    "system/blockMeshDict": """
        vertices ((2 0 0) (3 0 0) (0 3 0) (0 2 0) (2 0 1) (3 0 1) (0 3 1) (0 2 1));
        walls ((1 1 8) (1 1 0.125));
        blocks (hex (0 1 2 3 4 5 6 7) (CELLS) simpleGrading ($walls 1 $walls));
        edges (arc 0 3 (1.2 1.6 0) arc 4 7 (1.2 1.6 1) arc 1 2 (1.8 2.4 0) arc 5 6 (1.8 2.4 1));
        defaultPatch { name walls; type wall; }
        boundary (in { type patch; faces ((0 1 5 4)); } out { type patch; faces ((3 7 6 2)); });""",
    "system/controlDict": f"""startFrom startTime; startTime 0; stopAt endTime; endTime {ITERATIONS};
        deltaT 1; writeControl timeStep; writeInterval {ITERATIONS}; writeFormat binary;""",
    "system/fvSchemes": """ddtSchemes { default steadyState; } gradSchemes { default Gauss linear; }
        divSchemes { default Gauss linear; div(phi,U) bounded Gauss linearUpwind grad(U); }
        laplacianSchemes { default Gauss linear corrected; } snGradSchemes { default corrected; }
        interpolationSchemes { default linear; }""",
    "system/fvSolution": """SIMPLE { consistent yes; } relaxationFactors { equations { U 0.9; } }
        solvers { p { solver GAMG; smoother GaussSeidel; relTol 0.1; }
                  U { solver smoothSolver; smoother symGaussSeidel; relTol 0.1; } }""",
    "constant/transportProperties": "transportModel Newtonian; nu 0.01;",
    "constant/turbulenceProperties": "simulationType laminar;",
    "0/U": """dimensions [0 1 -1 0 0 0 0]; internalField uniform (0 0 0); boundaryField {
        in { type fixedValue; value uniform (0 1 0); } out { type zeroGradient; } walls { type noSlip; } }""",
    "0/p": """dimensions [0 2 -2 0 0 0 0]; internalField uniform 0; boundaryField {
        ".*" { type zeroGradient; } out { type fixedValue; value uniform 0; } }""",
}


def solve(case: Path, cells: int) -> float:
    """Mesh and solve. Returns the CPU seconds of an iteration, leaving out the first and the last."""
    across = 2 * round((cells / 4) ** (1 / 3) / 2)
    for name, text in FILES.items():
        (case / name).parent.mkdir(parents=True, exist_ok=True)
        kind = {"0/U": "volVectorField", "0/p": "volScalarField"}.get(name, "dictionary")
        text = text.replace("CELLS", f"{across} {round(cells / across**2)} {across}")
        (case / name).write_bytes(Format(binary=False).header(kind, Path(name).name) + text.encode())
    for program in ("blockMesh", "simpleFoam"):
        if not (finished := launch(program, case)).ok:
            raise SystemExit(finished.log)
    log = (case / "log.simpleFoam").read_text()
    times = [float(seconds) for seconds in re.findall(r"ExecutionTime = (\S+)", log)]
    return (times[-2] - times[0]) / (ITERATIONS - 2)


def divide(case: Path) -> tuple[int, float, float]:
    """The coarse cells, the CPU seconds and the peak memory in bytes."""
    start = time.process_time()
    transfer = subdivide_polymesh(case / "constant/polyMesh", case / "fine/polyMesh")
    for name in ("U", "p"):
        (case / "fine" / name).write_bytes(
            transfer.field((case / str(ITERATIONS) / name).read_bytes()) or b""
        )
    peak = 1024.0 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return int(transfer.parents[-1]) + 1, time.process_time() - start, peak


def warm_and_divide(small: Path, case: Path) -> tuple[int, float, float]:
    divide(small)  # loads the compiled loops
    return divide(case)


def main(cells: int) -> None:
    costs = []
    with tempfile.TemporaryDirectory() as name:
        solve(small := Path(name, "small"), 1000)
        for size in (cells // 10, cells):
            iteration = solve(case := Path(name, str(size)), size)
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                count, seconds, peak = pool.submit(warm_and_divide, small, case).result()
            print(
                f"{count:,} cells: {seconds:.1f} s, {seconds / iteration:.1f} iterations, {peak / 1e9:.1f} GB"
            )
            costs.append(seconds / count)
    print(f"Ten times the cells cost {10 * costs[1] / costs[0]:.1f} times as much.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=1_000_000)
    main(**vars(parser.parse_args()))
