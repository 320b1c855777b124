"""Version 1 of the file protocol: what sqa writes in a command's folder, and what it reads back."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from solvers_adapters.command.numbers import read_pairs, read_table, rounding, write_table
from solvers_adapters.command.options import NAME, NAME_RULE
from sqa.adapter import Scheme, Solution, Truncation
from sqa.arrays import Floats
from sqa.errors import InputError, suggest

VERSION = 1
DIVERGED = 3
"""The exit status by which a code says that a weaker source might succeed."""
SOLUTION = "solution.txt"
RESERVED = (
    *("request.txt", "source.txt", "start.txt", "start.bin", SOLUTION, "solution.bin", "outputs.txt"),
    *("iterative-error.txt", "forcing.txt", "field-*.txt", "truncation.txt", "truncation-*.txt"),
    *("offsets.txt", "sqa.log", "sqa-mesh.*"),
)


def write_solve(folder: Path, source: Floats, start: Solution | None) -> None:
    _write_request(folder, source, restart=start is not None, degree=0)
    if start is not None:
        _write_state(folder / "start", start)


def read_solution(folder: Path, shape: tuple[int, int]) -> Solution:
    """Its fields are only the code's extra ones. `restart` keeps solution.bin and forcing.txt."""
    state = read_table(folder / SOLUTION, *shape)
    restart: dict[str, Any] = {}
    if (opaque := folder / "solution.bin").exists():
        restart["bytes"] = np.fromfile(opaque, dtype=np.uint8)
    if (forcing := folder / "forcing.txt").exists():
        restart["forcing"] = read_table(forcing, *shape)
    fields = {name: read_field(path, shape[0]) for name, path in _named(folder, "field").items()}
    notes = []
    if error := rounding(state):
        notes.append(
            f"The code rounds {SOLUTION} by up to {error:.0e} of each value, which the truncation error "
            "magnifies. Write 17 digits."
        )
    outputs, errors = (read_pairs(folder / name) for name in ("outputs.txt", "iterative-error.txt"))
    return Solution(state, fields, outputs, iterative_error=errors, restart=restart, notes=notes)


def read_field(path: Path, cells: int) -> Floats:
    table = read_table(path, cells)
    if table.shape[1] > 3:
        raise InputError(f"{path} has {table.shape[1]} numbers a cell. Write one, or a vector of up to 3.")
    return table[:, 0] if table.shape[1] == 1 else table


def write_truncation(folder: Path, solution: Solution, scheme: Scheme) -> None:
    source = np.zeros_like(solution.state) if solution.source is None else solution.source
    _write_request(folder, source, restart=True, degree=scheme.degree)
    _write_state(folder / "start", solution)


def read_truncation(folder: Path, solution: Solution, scheme: Scheme) -> Truncation | None:
    """None if the code wrote no truncation error."""
    paths, whole = _named(folder, "truncation"), folder / "truncation.txt"
    if whole.exists():
        if paths:
            raise InputError(f"{folder} has truncation.txt beside its terms. Write the one or the others.")
        paths = {"total": whole}
    if not paths:
        return None
    chosen = list(paths) if scheme.terms is None else scheme.terms
    for term in set(chosen) - set(paths):
        raise InputError(f"model.terms: the code gives no '{term}' term. {suggest(term, paths)}")
    offsets = read_pairs(folder / "offsets.txt")
    check_names(folder / "offsets.txt", offsets, solution.outputs)
    terms = {term: read_table(paths[term], *solution.state.shape) for term in chosen}
    # The offsets belong to no one term, so they count only when all are corrected.
    return Truncation(terms, offsets if len(terms) == len(paths) else {})


def check_names(where: object, given: Mapping[str, object], known: Mapping[str, object]) -> None:
    for name in given.keys() - known.keys():
        hint = suggest(name, known) if known else "Write it to outputs.txt."
        raise InputError(f"{where}: the solution has no '{name}'. {hint}")


def _write_request(folder: Path, source: Floats, restart: bool, degree: int) -> None:
    cells, equations = source.shape
    (folder / "request.txt").write_text(f"{VERSION} {cells} {equations} {int(restart)} {degree}\n")
    write_table(folder / "source.txt", source)


def _write_state(stem: Path, solution: Solution) -> None:
    write_table(stem.with_suffix(".txt"), solution.state)
    if "bytes" in solution.restart:
        stem.with_suffix(".bin").write_bytes(np.asarray(solution.restart["bytes"], np.uint8).tobytes())


def _named(folder: Path, prefix: str) -> dict[str, Path]:
    paths = {path.stem.removeprefix(f"{prefix}-"): path for path in sorted(folder.glob(f"{prefix}-*.txt"))}
    for name, path in paths.items():
        if not NAME.fullmatch(name):
            raise InputError(f"{path}: {name!r} cannot name a {prefix}. {NAME_RULE}.")
    return paths
