"""A working copy of the case, which OpenFOAM advances some iterations at a time."""

import re
import shutil
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from solvers_adapters.openfoam.case import Case
from solvers_adapters.openfoam.dictionaries import Entries
from solvers_adapters.openfoam.files import appended, dump, number
from solvers_adapters.openfoam.installation import fatal_error, launch
from solvers_adapters.openfoam.monitors import WRITE_PRECISION, Monitors, Reading
from solvers_adapters.openfoam.options import Options
from solvers_adapters.openfoam.polymesh import BINARY
from solvers_adapters.openfoam.snapshot import time_of
from solvers_adapters.openfoam.solves.clock import Clock, name_of
from solvers_adapters.openfoam.solves.history import NEW_ITERATION, last_residuals, residuals_by_iteration
from solvers_adapters.openfoam.solves.sources import Injection
from sqa.adapter import Failure, Solution, progress

LINEAR_TOLERANCE = 1e-13
LINEAR_ITERATIONS = 200
_DIVERGED = re.compile(
    r"sigFpe::sigHandler|\bnan\b|Negative initial temperature|number of iterations exceeded"
)
_NOT_CARRIED = re.compile(r"sqa.*|initialResidual.*|uniform/time|uniform/functionObjects/.*|polyMesh/.*")


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """The solution after some iterations."""

    iteration: int
    files: Mapping[str, bytes]
    """Its time folder. Of those that one launch writes, only the last keeps them."""
    answer: Solution | None = None
    reading: Reading | None = None


Reader = Callable[[Callable[[str], bytes], Reading], Solution]
"""Makes an answer from the function that gives each of a time's files, and from what the monitors read."""


@dataclass(eq=False)
class WorkingCopy:
    case: Case
    options: Options
    monitors: Monitors
    folder: Path
    reader: Reader
    injection: Injection = field(default_factory=Injection)
    time: float = 0.0
    """Where the clock stands."""
    solution: Entries | None = None
    """What stands for the case's fvSolution."""
    log: str = ""
    history: list[dict[str, float]] | None = None
    """The residuals of each iteration so far, if they are wanted."""
    _last: tuple[Checkpoint, str] | None = None
    """The last checkpoint and its folder, from which the next launch goes on."""

    def __post_init__(self) -> None:
        dictionaries, snapshot = self.case.dictionaries, self.case.snapshot
        files = dict(self.injection.sets)
        if extra := self.injection.options:
            theirs = snapshot.read(dictionaries.options_file) or dump("fvOptions", {})
            extra = {"options": extra} if "options" in dictionaries.options else extra
            files[dictionaries.options_file] = appended(theirs, extra)
        if self.options.processes > 1:
            plan = {"numberOfSubdomains": self.options.processes, "method": "simple"}
            plan["simpleCoeffs"] = {"n": self._slabs(), "delta": 0.001}
            files["system/decomposeParDict"] = dump("decomposeParDict", plan)
        snapshot.with_files(files).write(self.folder)

    def run_as_given(self, start: Checkpoint, clock: Clock, iterations: int) -> Checkpoint | Failure:
        """By the user's own clock, tolerances and rules for stopping, which may end it sooner."""
        controls = clock.controls(iterations, iterations) | {
            "functions": self.monitors.functions(stoppers=True)
        }
        times = self.launch(start, clock, controls)
        if isinstance(times, Failure):
            return times
        self.time = float(times[-1])
        return self._read(start, times[-1:], round((self.time - clock.start) / clock.step))[-1]

    def advance(self, start: Checkpoint, interval: int, count: int) -> list[Checkpoint] | Failure:
        """The solution after each of `count` runs of `interval` iterations, with nothing to stop it early."""
        dictionaries = self.case.dictionaries
        self._write(
            "system/fvSolution", dump("fvSolution", tightened(self.solution or dictionaries.solution))
        )
        if dictionaries.time_schemes - {"steadyState"}:  # a step in a time that stands still goes nowhere
            steady = {**dictionaries.schemes, "ddtSchemes": {"default": "steadyState"}}
            self._write("system/fvSchemes", dump("fvSchemes", steady))
        clock = self.clock(interval * count)
        controls = clock.controls(interval * count, interval) | {"functions": self.monitors.functions()}
        times = self.launch(start, clock, controls, planned=interval * count)
        if isinstance(times, Failure):
            return times
        if len(times) < count:
            reason = f"{dictionaries.application} stopped early, as a function object may ask it to"
            return Failure(reason, self.log, diverged=False)
        return self._read(start, times[-count:], interval)

    def clock(self, iterations: int) -> Clock:
        """One that stands still; but a solid region, such as a thick baffle, may need time to warm."""
        if any(re.fullmatch(r"system/[^/]+/fvSchemes", name) for name in self.case.snapshot.entries):
            return Clock(self.time, number(self.case.dictionaries.control.get("deltaT", 1)))
        return Clock.standing_at(self.time, iterations)

    def launch(
        self, start: Checkpoint, clock: Clock, controls: dict[str, Any], planned: int = 0
    ) -> list[str] | Failure:
        """Run the solver once, and give the names of the times at which it wrote the solution.

        `planned` is how many iterations it is sure to make.
        """
        application, first = self.case.dictionaries.application, name_of(clock.start)
        is_new, ours = self._lay_out(start, first), self.injection.functions
        controls = {
            **BINARY,
            **controls,
            "writePrecision": WRITE_PRECISION,
            "runTimeModifiable": False,
            "OptimisationSwitches": {"fileHandler": "uncollated"},
            "functions": ours | {n: {**ours.get(n, {}), **f} for n, f in controls["functions"].items()},
        }
        self._write("system/controlDict", appended(self.case.snapshot.read("system/controlDict"), controls))
        with progress.following(log := self.folder / f"log.{application}", NEW_ITERATION, planned):
            for program, arguments, launcher in self._commands(is_new):
                finished = launch(program, self.folder, arguments, launcher, self.options.time_limit)
                if program == application:
                    self.log = finished.log
                if not finished.ok:
                    failure, cause = finished.failure(), fatal_error(finished.log)
                    diverged = failure.diverged or bool(_DIVERGED.search(finished.log))
                    return replace(failure, reason=cause or failure.reason, diverged=diverged)
        if self.history is not None:
            self.history += residuals_by_iteration(log)
        self.case.snapshot.check_links()
        fields = [name for name in ("U", "Urel", "T") if name in start.files]
        written = [
            p.name for p in _times(self.folder) if p.name != first and any((p / n).exists() for n in fields)
        ]
        return written or Failure(f"{application} wrote no solution", self.log, diverged=False)

    def residuals(self) -> dict[str, float]:
        """OpenFOAM's own, from the last iteration in its log."""
        return last_residuals(self.folder / f"log.{self.case.dictionaries.application}")

    def _lay_out(self, start: Checkpoint, first: str) -> bool:
        """Leave one time folder, which holds `start`. Returns whether it had to be written anew."""
        kept = self._last[1] if self._last and self._last[0] is start else None
        shutil.rmtree(self.folder / "postProcessing", ignore_errors=True)
        for home in (self.folder, *self.folder.glob("processor*")):
            for path in _times(home):
                if path.name != kept:
                    shutil.rmtree(path)
            if kept:
                (home / kept).rename(home / first)
                (home / first / "uniform/time").unlink(missing_ok=True)
        self._last = None
        missing = {n: c for n, c in start.files.items() if not (self.folder / first / n).exists()}
        for name, content in {**missing, **self.injection.fields}.items():
            self._write(f"{first}/{name}", content)
        return not kept or bool(missing or self.injection.fields)

    def _commands(self, is_new: bool) -> list[tuple[str, list[str], list[str]]]:
        solver, ranks = self.case.dictionaries.application, self.options.processes
        if ranks == 1:
            return [(solver, [], [])]
        launcher = [word.replace("{processes}", str(ranks)) for word in self.options.launcher]
        split = ["-fields"] if (self.folder / "processor0").is_dir() else []
        return [
            *[("decomposePar", split, [])] * is_new,
            (solver, ["-parallel"], launcher),
            ("reconstructPar", ["-newTimes", "-noSets"], []),
        ]

    def _slabs(self) -> list[int]:
        """Cuts across the direction in which the cells are most spread, for this needs no library."""
        longest = self.case.grid.axes[int(self.case.grid.mesh.centroids.std(axis=0).argmax())]
        return [self.options.processes if axis == longest else 1 for axis in range(3)]

    def _read(self, start: Checkpoint, times: list[str], interval: int) -> list[Checkpoint]:
        checkpoints = []
        for n, (time, reading) in enumerate(
            zip(times, self.monitors.read(self.folder, times), strict=True), 1
        ):

            def written(name: str, folder: Path = self.folder / time) -> bytes:
                return (folder / name).read_bytes() if (folder / name).is_file() else b""

            checkpoints.append(
                Checkpoint(start.iteration + n * interval, {}, self.reader(written, reading), reading)
            )
        folder = self.folder / times[-1]
        paths = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
        files = {name: path.read_bytes() for name, path in paths.items() if not _NOT_CARRIED.fullmatch(name)}
        checkpoints[-1] = replace(checkpoints[-1], files={**start.files, **files})
        self._last = checkpoints[-1], times[-1]
        return checkpoints

    def _write(self, name: str, content: bytes) -> None:
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.unlink(missing_ok=True)  # it may be a link into the user's case
        path.write_bytes(content)


def tightened(solution: Entries) -> dict[str, Any]:
    """fvSolution with nothing that stops it early. Relaxation stays, for SIMPLE's answer depends on it."""
    solvers = {}
    for name, entry in solution.get("solvers", {}).items():
        if isinstance(entry, Mapping):
            relative = number(entry.get("relTol", 0)) or 0.01
            entry = {"maxIter": LINEAR_ITERATIONS, **entry, "tolerance": LINEAR_TOLERANCE, "relTol": relative}
        solvers[name] = entry
    controls = {k: v for k, v in solution.get("SIMPLE", {}).items() if k != "residualControl"}
    return {**solution, "solvers": solvers, "SIMPLE": controls}


def _times(home: Path) -> list[Path]:
    return sorted((path for path in home.iterdir() if time_of(path) is not None), key=lambda p: float(p.name))
