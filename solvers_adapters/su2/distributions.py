"""The fields and the wall distributions, taken from SU2's own columns."""

from solvers_adapters.su2.case import Case
from solvers_adapters.su2.restart import Table, vector
from sqa.adapter import Label
from sqa.arrays import Floats

# By name: SU2's column, and the label in a case that is solved in SI units.
_FIELDS = {
    "pressure": ("Pressure", Label("pressure", "Pa")),
    "velocity": ("Velocity", Label("velocity", "m/s")),
    "temperature": ("Temperature", Label("temperature", "K")),
    "density": ("Density", Label("density", "kg/m3")),
    "mach": ("Mach", Label("Mach number")),
    "eddy_viscosity": ("Eddy_Viscosity", Label("eddy viscosity", "kg/m s")),
}
_WALLS = {
    "pressure_coefficient": ("Pressure_Coefficient", Label("pressure coefficient")),
    "skin_friction": ("Skin_Friction_Coefficient", Label("skin friction coefficient")),
    "heat_flux": ("Heat_Flux", Label("heat flux", "W/m2")),
}
SECONDARY = ("eddy_viscosity",)


def in_si_units(case: Case) -> bool:
    """Whether SU2 solves for dimensional values. Its fields are in the units that it solves in."""
    cfg = case.cfg
    if case.compressible:
        scaling = cfg.choice("REF_DIMENSIONALIZATION", "DIMENSIONAL")
    else:
        scaling = cfg.choice("INC_NONDIM", "INITIAL_VALUES")
    return scaling == "DIMENSIONAL" and case.length_unit == 1


def labels(case: Case) -> dict[str, Label]:
    scaled = {name: Label(label.long_name) for name, (_, label) in _FIELDS.items()}
    known = {name: label for name, (_, label) in (_FIELDS | _WALLS).items()}
    return known if in_si_units(case) else known | scaled | {"heat_flux": Label("heat flux")}


def fields_of(case: Case, table: Table) -> dict[str, Floats]:
    names = [
        "pressure",
        "velocity",
        *["temperature"] * (case.compressible or "Temperature" in case.unknowns),
        *["density", "mach"] * case.compressible,
        *["eddy_viscosity"] * bool(case.turbulence),
    ]
    return {name: _column(table, _FIELDS[name][0]) for name in names}


def walls_of(case: Case, table: Table) -> dict[str, Floats]:
    """At every node. Only those on a wall mean anything."""
    solves_heat = case.viscous and (case.compressible or "Temperature" in case.unknowns)
    heated = solves_heat and bool(case.markers("MARKER_ISOTHERMAL", "MARKER_HEATTRANSFER"))
    names = ["pressure_coefficient", *["skin_friction"] * case.viscous, *["heat_flux"] * heated]
    return {name: _column(table, _WALLS[name][0]) for name in names} if case.walls() else {}


def _column(table: Table, name: str) -> Floats:
    return table[name] if name in table else vector(table, name)
