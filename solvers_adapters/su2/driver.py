"""A script for SU2's own Python, which may have neither sqa nor NumPy.

    python driver.py SU2_FOLDER (probe | solve CFG | adjoint CFG)

`solve` is SU2_CFD under the source in source.bin. `adjoint` writes adjoint-RANK.bin, whose rows are a node's
number, the derivatives with respect to the former time's state, and that state. Both files are doubles, a row
for each node, with the mean flow's columns first.
"""

import importlib
import sys
from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import Any


def communicator() -> tuple[Any, int]:
    """What SU2's drivers take as one, and this process's rank."""
    try:
        from mpi4py import MPI
    except ImportError:
        return 0, 0
    return MPI.COMM_WORLD, MPI.COMM_WORLD.Get_rank()


def solvers(driver: Any, *kinds: tuple[str, ...]) -> Iterator[int]:
    indices = dict(driver.GetSolverIndices())
    return (indices[name] for names in kinds for name in names if name in indices)


def own_nodes(driver: Any) -> list[tuple[int, int]]:
    """SU2 renumbers the nodes. For each of this rank's, its number here and in the mesh file."""
    nodes = filter(driver.GetNodeDomain, range(driver.GetNumberNodes()))
    return [(node, driver.GetNodeGlobalIndex(node)) for node in nodes]


def solve(cfg: str) -> None:
    driver = importlib.import_module("pysu2").CSinglezoneDriver(cfg, 1, communicator()[0])
    numbers = array("d", Path("source.bin").read_bytes())
    widths, rows = [int(width) for width in numbers[:2]], numbers[2:]
    start, nodes = 0, own_nodes(driver)
    for solver, width in zip(solvers(driver, ("C.FLOW", "INC.FLOW"), ("SA", "SST")), widths):  # noqa: B905
        source = driver.UserDefinedSource(solver)
        unsolved = [0.0] * (source.Shape()[1] - width)  # such as the energy of an isothermal flow
        for node, number in nodes:
            first = number * sum(widths) + start
            source.Set(node, [*rows[first : first + width], *unsolved])
        start += width
    driver.StartSolver()
    driver.Finalize()


def adjoint(cfg: str) -> None:
    comm, rank = communicator()
    driver = importlib.import_module("pysu2ad").CDiscAdjSinglezoneDriver(cfg, 1, comm)
    driver.Preprocess(0)
    driver.Run()
    kinds = solvers(driver, ("ADJ.FLOW", "ADJ.TURB"), ("C.FLOW", "SA", "SST"))
    views = [driver.SolutionTimeN(solver) for solver in kinds]
    rows = array("d")
    for node, number in own_nodes(driver):
        rows.extend([number, *(value for view in views for value in view.Get(node))])
    Path(f"adjoint-{rank}.bin").write_bytes(rows.tobytes())
    driver.Finalize()


def probe() -> None:
    if not hasattr(importlib.import_module("pysu2").CSinglezoneDriver, "UserDefinedSource"):
        sys.exit("this release takes no source")


if __name__ == "__main__":
    sys.path[0], task, *arguments = sys.argv[1:]
    globals()[task](*arguments)
