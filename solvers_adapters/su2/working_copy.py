"""A case in a scratch folder, where SU2 is launched on it as often as a solve needs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from solvers_adapters.su2.case import Case, fits
from solvers_adapters.su2.cfg import Cfg
from solvers_adapters.su2.installation import Installation
from solvers_adapters.su2.mesh_file import write_mesh
from solvers_adapters.su2.options import Options
from solvers_adapters.su2.outputs import ANGLE, GROUPS
from solvers_adapters.su2.restart import Table, read_columns, read_restart, write_restart
from sqa.adapter import Failure, processes, progress
from sqa.arrays import Floats

SNAPSHOTS = 4
"""In each launch. Two halves show how fast the solution settles, and four quarters whether it wanders."""
NEVER = 10**9
_NEW_ROW = b"\n "
"""A row of the history starts with a padded number, and its header does not."""
# Whatever the case says, SU2 reads and writes these files alone, and only in the scratch folder.
_FILES = {
    "MESH_FILENAME": "mesh.su2",
    "SOLUTION_FILENAME": "start.dat",
    "READ_BINARY_RESTART": "YES",
    "RESTART_FILENAME": "state.dat",
    "RESTART_ADJ_FILENAME": "adjoint.dat",
    "OUTPUT_FILES": "RESTART",
    "OUTPUT_WRT_FREQ": NEVER,
    "VOLUME_OUTPUT": "COORDINATES, SOLUTION, PRIMITIVE",
    "WRT_RESTART_COMPACT": "NO",
    "WRT_RESTART_OVERWRITE": "YES",
    "WRT_FORCES_BREAKDOWN": "NO",
    "CONV_FILENAME": "history",
    "TABULAR_FORMAT": "CSV",
    "OUTPUT_PRECISION": 16,
    "HISTORY_OUTPUT": ", ".join(["ITER", "RMS_RES", "AOA", "CFL_NUMBER", *GROUPS]),
    "HISTORY_WRT_FREQ_INNER": 1,
    "COMM_LEVEL": "FULL",
    "INLET_FILENAME": "inlet.dat",
}


@dataclass(frozen=True, eq=False)
class Point:
    """What SU2 needs to go on from where it stopped."""

    state: Floats
    angle: float
    cfl: float | None = None
    """The number that an adaptive CFL had reached."""
    calmed: bool = False
    """Whether `cfl` was lowered because the iteration was unstable, and so is to stay as it is."""


@dataclass(frozen=True, eq=False)
class Leg:
    """One launch."""

    tables: Sequence[Table]
    """The solution at equal intervals, up to the last iteration."""
    history: Table
    end: Point

    @property
    def iterations(self) -> int:
        return len(self.history[ANGLE])


@dataclass(frozen=True, eq=False)
class WorkingCopy:
    case: Case
    su2: Installation
    options: Options
    folder: Path
    forced: bool = False
    histories: list[Table] = field(default_factory=list)
    """Of each launch that has ended well."""

    def set_up(self, source: Floats | None = None, own_mesh: bool = True) -> "WorkingCopy":
        """Put the inputs in place. `own_mesh` says that the case's mesh is that of its file."""
        if own_mesh and self.case.mesh_path:
            (self.folder / "mesh.su2").symlink_to(self.case.mesh_path)
        else:
            write_mesh(self.case.mesh, self.folder / "mesh.su2")
        if self.case.inlet_profile:
            (self.folder / "inlet.dat").write_text(self.case.inlet_profile, encoding="utf-8")
        if source is None or not source.any():
            return self
        turbulent = len(self.case.turbulence)
        np.concatenate([[source.shape[1] - turbulent, turbulent], source.ravel()]).tofile(
            self.folder / "source.bin"
        )
        return replace(self, forced=True)

    def run_as_given(self) -> Leg | Failure:
        """From the free stream to the case's own criteria, as the user would run it."""
        cfg = self.case.cfg
        most = min(int(cfg.number("ITER", cfg.number("INNER_ITER", 1000))), self.options.iterations)
        cfg = cfg.changed(**_FILES, RESTART_SOL="NO", ITER=most, INNER_ITER=None, EVAL_DOF_DCX=None)
        if self.case.target_lift is not None:  # or else it ends at an angle off the target, for a derivative
            cfg = cfg.changed(ITER_DCL_DALPHA=0)
        progress.expect_iterations(most)
        leg = self.launch(cfg) or self._read(["state.dat"])
        progress.expect_iterations(0)
        return leg

    def advance(self, start: Point, interval: int) -> Leg | Failure:
        """Go on for `SNAPSHOTS` intervals of so many iterations."""
        cfg = self.continuing(start).changed(
            ITER=SNAPSHOTS * interval + 1, OUTPUT_WRT_FREQ=interval, WRT_RESTART_OVERWRITE="NO"
        )
        files = [f"state_{interval * count:06d}.dat" for count in range(1, SNAPSHOTS + 1)]
        leg = self.launch(cfg, planned=SNAPSHOTS * interval) or self._read(files)
        if isinstance(leg, Failure) or not start.calmed:
            return leg
        return replace(leg, end=replace(leg.end, cfl=start.cfl, calmed=True))

    def continuing(self, start: Point, file: str = "start.dat") -> Cfg:
        """Write the state, and give the config that goes on from it at a fixed angle, without a stop."""
        case = self.case
        places = dict(zip("xyz", case.mesh.points.T * case.length_unit, strict=False))
        write_restart(self.folder / file, places | dict(zip(case.unknowns, start.state.T, strict=True)))
        # A ramp would start again from its beginning.
        ended: Mapping[str, None] = {key: None for key in case.cfg.values if key.startswith("RAMP_")}
        cfg = case.cfg.changed(**ended, **_FILES, RESTART_SOL="YES", INNER_ITER=None, CONV_STARTITER=NEVER)
        cfg = cfg.changed(FIXED_CL_MODE=None, AOA=start.angle, DISCARD_INFILES="YES", CONV_FIELD=None)
        if start.cfl:
            cfg = cfg.changed(CFL_NUMBER=start.cfl)
        if start.calmed:
            cfg = cfg.changed(CFL_ADAPT="NO")
        # Multigrid stalls under a source. It plays no part in the converged answer.
        return cfg.changed(PYTHON_CUSTOM_SOURCE="YES", MGLEVEL=0) if self.forced else cfg

    def launch(self, cfg: Cfg, command: Sequence[str] | None = None, planned: int = 0) -> Failure | None:
        """`planned` is how many iterations SU2 is sure to make."""
        (self.folder / "case.cfg").write_text(cfg.text(), encoding="utf-8")
        command = command or (self.su2.wrapper("solve") if self.forced else self.su2.solver())
        with progress.following(self.folder / "history.csv", _NEW_ROW, planned):
            return self.su2.launch([*command, "case.cfg"], self.folder, self.options)

    def log(self) -> str:
        return processes.tail(self.folder / "log.su2")

    def _read(self, files: Sequence[str]) -> Leg | Failure:
        paths = [self.folder / name for name in files]
        if missing := [path.name for path in paths if not path.is_file()]:
            return Failure(f"SU2 ended without writing {missing[0]}", self.log(), diverged=False)
        tables, history = [read_restart(path) for path in paths], read_columns(self.folder / "history.csv")
        if not all(fits(table, self.case) for table in tables):
            return Failure("SU2 diverged", self.log())
        for path in paths:
            path.unlink()
        state = np.column_stack([tables[-1][name] for name in self.case.unknowns])
        cfl = float(history["Avg CFL"][-1]) if self.case.cfg.is_on("CFL_ADAPT") else None
        self.histories.append(history)
        return Leg(tables, history, Point(state, float(history[ANGLE][-1]), cfl))
