"""Outputs, as OpenFOAM's own function objects measure them: the case's, and those that we add."""

from solvers_adapters.openfoam.monitors.monitors import WRITE_PRECISION, Monitors, choose_monitors
from solvers_adapters.openfoam.monitors.reading import Reading, Reference
from solvers_adapters.openfoam.monitors.rotors import find_rotors
from solvers_adapters.openfoam.monitors.setting import Rotor, Setting

__all__ = [
    "WRITE_PRECISION",
    "Monitors",
    "Reading",
    "Reference",
    "Rotor",
    "Setting",
    "choose_monitors",
    "find_rotors",
]
