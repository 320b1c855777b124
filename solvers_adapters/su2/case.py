"""All that sqa reads from the user's folder, which it never writes to."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from solvers_adapters.su2.cfg import Cfg, as_number
from solvers_adapters.su2.restart import read_restart
from solvers_adapters.su2.scope import check_scope
from sqa.arrays import Floats
from sqa.errors import InputError, suggest
from sqa.mesh import Mesh, read_mesh
from sqa.text import read_text

NO_SLIP = ("MARKER_HEATFLUX", "MARKER_ISOTHERMAL", "MARKER_HEATTRANSFER", "MARKER_SMOLUCHOWSKI_MAXWELL")
_TURBULENCE = {"SA": ["Nu_Tilde"], "SST": ["Turb_Kin_Energy", "Omega"]}
_FEET_PER_INCH = 1 / 12


@dataclass(frozen=True, eq=False)
class Case:
    cfg: Cfg
    folder: Path
    mesh_path: Path | None
    """None for a mesh that is in no file."""
    mesh: Mesh
    """The elements, as they are in the file."""
    inlet_profile: str = ""
    """The text of INLET_FILENAME, if the case has one."""

    @property
    def compressible(self) -> bool:
        return not self.cfg.choice("SOLVER").startswith("INC_")

    @property
    def viscous(self) -> bool:
        return not self.cfg.choice("SOLVER").endswith("EULER")

    @property
    def turbulence(self) -> list[str]:
        """The turbulence model's unknowns."""
        is_rans = self.cfg.choice("SOLVER").endswith("RANS")
        return _TURBULENCE[self.cfg.choice("KIND_TURB_MODEL")] if is_rans else []

    @property
    def unknowns(self) -> list[str]:
        """The columns of a state, as a restart file names them."""
        axes = "xyz"[: self.mesh.dim]
        if self.compressible:
            return ["Density", *(f"Momentum_{axis}" for axis in axes), "Energy", *self.turbulence]
        thermal = ["Temperature"] * self.cfg.is_on("INC_ENERGY_EQUATION")
        return ["Pressure", *(f"Velocity_{axis}" for axis in axes), *thermal, *self.turbulence]

    @property
    def length_unit(self) -> float:
        """The mesh's unit in SU2's own. In US units the mesh is in inches, and all else in feet."""
        return _FEET_PER_INCH if self.cfg.choice("SYSTEM_MEASUREMENTS") == "US" else 1.0

    @property
    def target_lift(self) -> float | None:
        return self.cfg.number("TARGET_CL", 0.0) if self.cfg.is_on("FIXED_CL_MODE") else None

    def markers(self, *keys: str) -> list[str]:
        """The mesh's boundaries that these options name, in the options' order."""
        named = dict.fromkeys(word for key in keys for word in self.cfg.words(key))
        return [name for name in named if name in self.mesh.boundaries]

    def walls(self) -> list[str]:
        """Those that the case plots or monitors, or else all."""
        walls, shown = (
            self.markers("MARKER_EULER", *NO_SLIP),
            self.markers("MARKER_PLOTTING", "MARKER_MONITORING"),
        )
        return [name for name in walls if name in shown] or walls


@dataclass(frozen=True, eq=False)
class Start:
    """A solution of the user's."""

    path: Path
    state: Floats
    angle: float | None
    """The angle of attack that a run at fixed lift had reached."""


def open_case(path: Path, mesh: Path | None = None) -> Case:
    cfg, folder = Cfg.read(path), path.parent
    try:
        check_scope(cfg)
        mesh = mesh or _find(folder, cfg, "MESH_FILENAME", "mesh", ".su2")
        profile = ""
        if cfg.is_on("SPECIFIED_INLET_PROFILE"):
            profile = read_text(_find(folder, cfg, "INLET_FILENAME", "inlet.dat", ".dat"))
        case = Case(cfg, folder, mesh, read_mesh(mesh), profile)
        _check_markers(case)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return case


def find_start(case: Case) -> Start | None:
    """The solution that the case restarts from, or else the one that it last wrote, if that fits its mesh."""
    cfg, endings = case.cfg, (".dat", ".csv")
    if cfg.is_on("RESTART_SOL"):
        endings = endings if cfg.choice("READ_BINARY_RESTART") != "NO" else endings[::-1]
        return _read_start(case, _find(case.folder, cfg, "SOLUTION_FILENAME", "solution", *endings))
    try:
        return _read_start(case, _find(case.folder, cfg, "RESTART_FILENAME", "restart", *endings))
    except (InputError, OSError):
        return None


def _read_start(case: Case, path: Path) -> Start:
    table, points = read_restart(path), case.mesh.points
    if not fits(table, case):
        raise InputError(
            f"{path} is not a solution for {', '.join(case.unknowns)} on the {len(points):,} nodes of "
            f"{case.mesh_path.name if case.mesh_path else 'the mesh'}. "
            "Name the right one, or set RESTART_SOL= NO."
        )
    meta, angle = path.with_name("flow.meta"), None
    if case.target_lift is not None and meta.is_file() and not case.cfg.is_on("DISCARD_INFILES"):
        found = re.search(r"^AOA= *(\S+)", read_text(meta), re.MULTILINE)
        angle = as_number(found[1], f"{meta}: AOA") if found else None
    return Start(path, np.column_stack([table[name] for name in case.unknowns]), angle)


def fits(table: Mapping[str, Floats], case: Case) -> bool:
    """Whether a restart file has this case's unknowns, on a mesh with as many nodes."""
    count = len(case.mesh.points)
    return all(len(table.get(name, ())) == count and np.isfinite(table[name]).all() for name in case.unknowns)


def _find(folder: Path, cfg: Cfg, key: str, default: str, *endings: str) -> Path:
    """SU2 adds a file's ending itself, in place of any that the user gave."""
    path = folder / (cfg.values.get(key) or default)
    bare = path.with_suffix("") if path.suffix in endings else path
    for candidate in (*(Path(f"{bare}{ending}") for ending in endings), path):
        if candidate.is_file():
            return candidate
    raise InputError(f"{key} names {path}, which is missing. Its path is relative to the .cfg file's folder.")


def _check_markers(case: Case) -> None:
    for key in ("MARKER_MONITORING", "MARKER_ANALYZE"):
        for name in case.cfg.words(key):
            if name in case.cfg.words("MARKER_INTERNAL"):
                raise InputError(f"{key} names '{name}', a surface inside the mesh. Name only boundaries.")
            if name not in case.mesh.boundaries:
                hint = suggest(name, case.mesh.boundaries)
                raise InputError(f"{key} names '{name}', which the mesh does not have. {hint}")
