"""Choose a case's outputs, ask OpenFOAM for them, and read its answers."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from solvers_adapters.openfoam.monitors.flows import choose_flows
from solvers_adapters.openfoam.monitors.headlines import body_patches, suited
from solvers_adapters.openfoam.monitors.heat import choose_heat, choose_scalar
from solvers_adapters.openfoam.monitors.loads import (
    WHOLES,
    Body,
    check_force_patches,
    choose_coefficients,
    choose_torques,
    plain_forces,
)
from solvers_adapters.openfoam.monitors.points import choose_points
from solvers_adapters.openfoam.monitors.reading import Functions, Gauge, Reading
from solvers_adapters.openfoam.monitors.schedule import schedule
from solvers_adapters.openfoam.monitors.sets import sampled_lines
from solvers_adapters.openfoam.monitors.setting import Setting
from solvers_adapters.openfoam.monitors.theirs import Theirs, choose_theirs, unmatched_patches
from solvers_adapters.openfoam.monitors.walls import choose_walls
from solvers_adapters.openfoam.monitors.written import Launch, Written
from sqa.adapter import Label
from sqa.arrays import Floats
from sqa.errors import InputError, suggest

WRITE_PRECISION = 15
"""The most that controlDict's `writePrecision` may be. Our tables set their own, and binary fields need none.

With 17 digits, v2412 cannot read back the -1e300 that marks a probe outside the mesh, and loses all probes.
"""
RESERVED = ("wall_pressure", "wall_shear", "wall_heat_flux", "wall_flux", "reattachment")


@dataclass(frozen=True, eq=False)
class Monitors:
    """It holds no mesh, and serves the user's mesh and a subdivided one alike."""

    application: str
    schedules: Mapping[bool, Functions]
    """What changes in the case's function objects, without and with its run-time controls."""
    theirs: Theirs
    gauges: Sequence[Gauge]
    asked: frozenset[str]
    """Those of our outputs that the user asked for."""
    suited: frozenset[str]
    """Those that are headlines too, if the case's own function objects give none."""
    differences: Mapping[str, tuple[str, str]]
    wall_patches: Sequence[str]
    """The patches of `Reading.walls`: the walls, then any others whose force is summed."""
    lines: dict[str, Floats]
    """The points (n, 3) of each line that the case samples."""
    findings: Sequence[str]
    """What is known to be amiss before any solve. Each reading repeats it."""

    def functions(self, stoppers: bool = False) -> Functions:
        """To merge into controlDict's `functions`. With `stoppers`, runTimeControl may end the solve.

        Set controlDict's `writePrecision` to WRITE_PRECISION with them.
        """
        ours = {name: entries for gauge in self.gauges for name, entries in gauge.functions().items()}
        return {**self.schedules[stoppers], **ours}

    def read(self, case_folder: Path, times: Sequence[str]) -> list[Reading]:
        """What one launch measured at these times, which are the last that it wrote, in order."""
        launch = Launch(case_folder, times, self.application)
        return [self._reading(Written(launch, index)) for index in range(len(times))]

    def _reading(self, written: Written) -> Reading:
        reading = Reading(findings=list(self.findings))
        self.theirs.read(written, reading)
        headlines = self.asked | (self.suited if set(reading.outputs) <= reading.secondary else set())
        for gauge in self.gauges:
            try:
                gauge.read(written, reading)
            except KeyError as error:
                missing = [name for name in gauge.names if name not in reading.outputs] or ["wall values"]
                cause = written.launch.complaint(str(error.args[0])) or f"it wrote no {error.args[0]}"
                reading.findings.append(f"OpenFOAM did not give {', '.join(missing)}: {cause}.")
            reading.secondary |= (set(gauge.names) & set(reading.outputs)) - headlines
        differences = {name: _difference(reading, name, *pair) for name, pair in self.differences.items()}
        for name, (value, label) in differences.items():
            reading.add(name, value, label)
        reading.findings = list(dict.fromkeys(reading.findings))
        return reading


def choose_monitors(setting: Setting) -> Monitors:
    """Raises InputError for options that name a patch, a point or an output that the case lacks."""
    check_force_patches(setting)
    gauges: list[Gauge] = []
    asked: set[str] = set()
    fitting: Sequence[str] = []
    patches: Sequence[str] = setting.walls
    if setting.is_flow:
        gauges, asked, fitting, patches = _of_flow(setting)
    elif setting.is_scalar and setting.has_temperature:
        gauges = [choose_scalar(setting)]
        sealed = [f"flux_{wall}" for wall in setting.walls if setting.kind("T", wall) == "zeroGradient"]
        fitting = [name for name in gauges[0].names if name not in sealed]
    if points := choose_points(setting):
        gauges.append(points)
        asked |= set(points.asked)
    names = [name for gauge in gauges for name in gauge.names]
    differences = setting.options.differences
    theirs = choose_theirs(setting, {*names, *differences, *RESERVED, *setting.fields})
    _check_differences(setting, names, list(theirs.stems.values()), points.names if points else [])
    findings = unmatched_patches(setting)
    if not setting.has_gradient("T") and (setting.is_scalar or (setting.heated and not setting.has_density)):
        findings.append("The flux of T through the walls is left out. Give fvSchemes a scheme for grad(T).")
    return Monitors(
        application=setting.application,
        schedules={stoppers: schedule(setting, stoppers) for stoppers in (False, True)},
        theirs=theirs,
        gauges=gauges,
        asked=frozenset(asked),
        suited=frozenset(fitting),
        differences=differences,
        wall_patches=patches,
        lines=sampled_lines(setting),
        findings=findings,
    )


def _of_flow(setting: Setting) -> tuple[list[Gauge], set[str], Sequence[str], Sequence[str]]:
    """The gauges; the outputs asked for; those that suit the flow; and the patches with wall values."""
    options, flows, torques = setting.options, choose_flows(setting), choose_torques(setting)
    coefficients = choose_coefficients(setting, flows)
    loaded = coefficients.patches if coefficients else []
    walls = choose_walls(setting, loaded)
    heat = choose_heat(setting, walls.patches)
    standing = body_patches(setting)
    body = (
        Body(standing, plain_forces(setting), flows.axes)
        if set(standing) not in (set(), set(loaded))
        else None
    )
    gauges: list[Gauge | None] = [coefficients, flows, body, torques, heat, walls if walls.patches else None]
    references = (
        options.force_patches,
        options.reference_velocity,
        options.reference_area,
        options.reference_length,
    )
    is_asked = any(references) or (coefficients and coefficients.theirs.get("type") == "forceCoeffs")
    on_body = body.names if body else WHOLES if standing else []
    fitting = suited(setting, flows, on_body, [*torques.names, *(heat.names if heat else [])])
    return [gauge for gauge in gauges if gauge], set(WHOLES if is_asked else []), fitting, walls.patches


def _check_differences(
    setting: Setting, ours: Collection[str], stems: Sequence[str], probed: Sequence[str]
) -> None:
    """A difference may take the name of an output that we add unasked, such as pressure_drop."""
    for name, pair in setting.options.differences.items():
        is_fixed = name in ours and (name.partition("_")[0] in (*WHOLES, "flux") or name == "mean_T")
        if is_fixed or name in (*probed, *RESERVED, *setting.fields):
            raise InputError(f"solver.differences.{name}: another quantity has that name. Choose another.")
        for output in pair:
            if output not in ours and not output.startswith(tuple(f"{stem}_" for stem in stems)):
                raise _no_output(name, output, [*ours, *(f"{stem}_..." for stem in stems)])


def _difference(reading: Reading, name: str, first: str, second: str) -> tuple[float, Label]:
    for output in (output for output in (first, second) if output not in reading.outputs):
        raise _no_output(name, output, list(reading.outputs))
    label = Label(f"{first} minus {second}", reading.labels[first].units)
    return reading.outputs[first] - reading.outputs[second], label


def _no_output(name: str, output: str, known: Sequence[str]) -> InputError:
    return InputError(f"solver.differences.{name}: there is no output '{output}'. {suggest(output, known)}")
