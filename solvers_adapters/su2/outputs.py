"""The numbers of a case's history that sqa reports, under the names that head their columns there."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from solvers_adapters.su2.case import Case
from sqa.adapter import Label
from sqa.errors import InputError, suggest

FORCES, FLOWS, HEAT, CUSTOM = "AERO_COEFF", "FLOW_COEFF", "HEAT", "CUSTOM"
GROUPS = (FORCES, FLOWS, HEAT, CUSTOM, *(f"{group}_SURF" for group in (FORCES, FLOWS, HEAT)))
MARKERS = {FORCES: "MARKER_MONITORING", HEAT: "MARKER_MONITORING", FLOWS: "MARKER_ANALYZE"}
"""By group, the option that lists the boundaries over which it is summed."""
ANGLE = "AoA"


@dataclass(frozen=True)
class Output:
    column: str
    field: str
    """Its name in HISTORY_OUTPUT."""
    group: str
    long_name: str
    units: str = "1"
    """In a case that is solved in SI units."""
    usual: bool = False
    """Whether it is reported even if the case's history leaves it out."""
    marker: str = ""
    secondary: bool = False

    @property
    def name(self) -> str:
        return f"{self.column}({self.marker})" if self.marker else self.column

    def label(self, in_si: bool) -> Label:
        where = f" on {self.marker}" if self.marker else ""
        return Label(self.long_name + where, self.units if in_si or self.column == ANGLE else "1")


_KNOWN = (
    Output("CD", "DRAG", FORCES, "drag coefficient", usual=True),
    Output("CL", "LIFT", FORCES, "lift coefficient", usual=True),
    Output("CSF", "SIDEFORCE", FORCES, "side force coefficient"),
    Output("CMx", "MOMENT_X", FORCES, "moment coefficient about x"),
    Output("CMy", "MOMENT_Y", FORCES, "moment coefficient about y"),
    Output("CMz", "MOMENT_Z", FORCES, "moment coefficient about z"),
    Output("CFx", "FORCE_X", FORCES, "force coefficient along x"),
    Output("CFy", "FORCE_Y", FORCES, "force coefficient along y"),
    Output("CFz", "FORCE_Z", FORCES, "force coefficient along z"),
    Output("CEff", "EFFICIENCY", FORCES, "lift over drag"),
    Output("HF", "TOTAL_HEATFLUX", HEAT, "heat flow", "W"),
    Output("maxHF", "MAXIMUM_HEATFLUX", HEAT, "peak heat flux", "W/m2"),
    Output("Avg_Massflow", "SURFACE_MASSFLOW", FLOWS, "mass flow", "kg/s", usual=True),
    Output("Avg_Mach", "SURFACE_MACH", FLOWS, "mean Mach number"),
    Output("Avg_Temp", "SURFACE_STATIC_TEMPERATURE", FLOWS, "mean temperature", "K"),
    Output("Avg_Press", "SURFACE_STATIC_PRESSURE", FLOWS, "mean pressure", "Pa", usual=True),
    Output("Avg_Density", "AVG_DENSITY", FLOWS, "mean density", "kg/m3"),
    Output("Avg_Enthalpy", "AVG_ENTHALPY", FLOWS, "mean enthalpy", "J/kg"),
    Output("Avg_NormalVel", "AVG_NORMALVEL", FLOWS, "mean normal velocity", "m/s"),
    Output("Uniformity", "SURFACE_UNIFORMITY", FLOWS, "uniformity", "m/s"),
    Output("Secondary_Strength", "SURFACE_SECONDARY", FLOWS, "secondary flow", "m/s"),
    Output("Momentum_Distortion", "SURFACE_MOM_DISTORTION", FLOWS, "momentum distortion"),
    Output("Secondary_Over_Uniformity", "SURFACE_SECOND_OVER_UNIFORM", FLOWS, "secondary over uniformity"),
    Output("Avg_TotalTemp", "SURFACE_TOTAL_TEMPERATURE", FLOWS, "mean total temperature", "K"),
    Output("Avg_TotalPress", "SURFACE_TOTAL_PRESSURE", FLOWS, "mean total pressure", "Pa", usual=True),
    Output("Pressure_Drop", "SURFACE_PRESSURE_DROP", FLOWS, "pressure drop", "Pa", usual=True),
)
_ONLY_IN_3D = ("CSF", "CMx", "CMy", "CFz")
_THERMAL = ("HF", "maxHF", "Avg_Temp", "Avg_Enthalpy", "Avg_TotalTemp", "Avg_Density")
_CUSTOM = re.compile(r"(\w+)\s*:\s*(\w+)\s*\{")


def choose_outputs(case: Case, wanted: Sequence[str] | None = None) -> list[Output]:
    """The usual ones, and those of the case's history and screen; or else just the `wanted` ones."""
    offered = {output.name: output for output in _offered(case)}
    for name in wanted or ():
        if name not in offered:
            hint = suggest(name, offered) if offered else "Give it a MARKER_MONITORING or a MARKER_ANALYZE."
            raise InputError(f"solver.outputs: the case has no output '{name}'. {hint}")
    if wanted:
        return [offered[name] for name in dict.fromkeys(wanted)]
    asked = {_plain(word) for key in ("HISTORY_OUTPUT", "SCREEN_OUTPUT") for word in case.cfg.words(key)}
    chosen = []
    for output in offered.values():
        named = output.usual or _plain(output.field) in asked
        if named or output.group in asked:
            # Forces are wanted as a total, and flow averages by marker: their total has little meaning.
            is_detail = bool(output.marker) if output.group != FLOWS else _is_total_of_several(case, output)
            chosen.append(replace(output, secondary=not named or is_detail))
    return chosen


def _offered(case: Case) -> Iterator[Output]:
    if case.target_lift is not None:
        yield Output(ANGLE, "AOA", "AOA", "angle of attack", "deg", usual=True)
    has_heat = bool(case.markers("MARKER_ISOTHERMAL", "MARKER_HEATTRANSFER"))
    usual = {"CMy" if case.mesh.dim == 3 else "CMz", *["HF"] * has_heat}
    for known in _KNOWN:
        markers = case.markers(MARKERS[known.group])
        output = replace(known, usual=known.usual or known.column in usual)
        if not markers or not _means_something(case, output, markers):
            continue
        if output.column != "CL" or case.target_lift is None:
            yield output
        if len(markers) > 1 and output.column != "Pressure_Drop":
            yield from (replace(output, marker=marker) for marker in markers)
    for name, kind in _CUSTOM.findall(case.cfg.values.get("CUSTOM_OUTPUTS", "")):
        if kind != "Macro":
            yield Output(name, name, CUSTOM, name, usual=True)


def _means_something(case: Case, output: Output, markers: Sequence[str]) -> bool:
    isothermal = not case.compressible and "Temperature" not in case.unknowns
    return not (
        (output.column in _ONLY_IN_3D and case.mesh.dim == 2)
        or (output.column in _THERMAL and isothermal)
        or (output.column == "Avg_Mach" and not case.compressible)
        or (output.group == HEAT and not case.viscous)
        or (output.column == "Pressure_Drop" and len(markers) != 2)
    )


def _is_total_of_several(case: Case, output: Output) -> bool:
    return not output.marker and output.column != "Pressure_Drop" and len(case.markers(MARKERS[FLOWS])) > 1


def _plain(word: str) -> str:
    """A field or a group of the history, whether it is asked for by marker or not."""
    return word.upper().replace("-", "_").removesuffix("_ON_SURFACE").removesuffix("_SURF")
