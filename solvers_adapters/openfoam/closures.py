"""The Spalart-Allmaras and k-omega SST models as OpenFOAM has them, at points.

They differ from the published forms in their limiters, and a limiter is part of the model that the mesh
converges to. Each variable obeys div(U phi) - div(diffusivity grad phi) = gain - loss. The fields of each
class are OpenFOAM's coefficients, by its names.
"""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar, NamedTuple

import numpy as np

from solvers_adapters.openfoam.files import is_on, number
from sqa.arrays import Floats

TINY = 1e-15
"""OpenFOAM's SMALL."""
OTHER_FORMS = ("ft2", "F3", "decayControl")
"""Switches that add terms which are not written here."""


class Point(NamedTuple):
    """The flow at some points."""

    values: Mapping[str, Floats]
    slopes: Mapping[str, Floats]
    """Each variable's gradient as (points, axes), and that of U as (points, components, axes)."""
    distance: Floats
    """From the nearest wall."""


@dataclass(frozen=True)
class SpalartAllmaras:
    nu: float
    sigmaNut: float = 0.66666
    kappa: float = 0.41
    Cb1: float = 0.1355
    Cb2: float = 0.622
    Cw2: float = 0.3
    Cw3: float = 2.0
    Cv1: float = 7.1
    Cs: float = 0.3

    powers: ClassVar[Mapping[str, float]] = {"nuTilda": 1.0}
    """By variable, the power of it that rises about linearly from a wall, and so suits a polynomial."""

    def eddy_viscosity(self, at: Point) -> Floats:
        cube = (at.values["nuTilda"] / self.nu) ** 3
        return at.values["nuTilda"] * cube / (cube + self.Cv1**3)

    def diffusivities(self, at: Point, eddy: Floats) -> list[Floats]:
        return [(self.nu + at.values["nuTilda"]) / self.sigmaNut]

    def gains_and_losses(self, at: Point, eddy: Floats) -> tuple[list[Floats], list[Floats]]:
        working, reach = at.values["nuTilda"], (self.kappa * at.distance) ** 2
        vorticity = _size(at.slopes["U"] - at.slopes["U"].mT)
        modified = np.maximum(
            vorticity + (1 - working / (self.nu + eddy)) * working / reach, self.Cs * vorticity
        )
        r = np.minimum(working / (np.maximum(modified, TINY) * reach), 10)
        g = r + self.Cw2 * (r**6 - r)
        fw = g * ((1 + self.Cw3**6) / (g**6 + self.Cw3**6)) ** (1 / 6)
        cw1 = self.Cb1 / self.kappa**2 + (1 + self.Cb2) / self.sigmaNut
        spreading = self.Cb2 / self.sigmaNut * (at.slopes["nuTilda"] ** 2).sum(axis=1)
        return [self.Cb1 * modified * working + spreading], [cw1 * fw * (working / at.distance) ** 2]


@dataclass(frozen=True)
class ShearStressTransport:
    nu: float
    alphaK1: float = 0.85
    alphaK2: float = 1.0
    alphaOmega1: float = 0.5
    alphaOmega2: float = 0.856
    gamma1: float = 5 / 9
    gamma2: float = 0.44
    beta1: float = 0.075
    beta2: float = 0.0828
    betaStar: float = 0.09
    a1: float = 0.31
    b1: float = 1.0
    c1: float = 10.0

    powers: ClassVar[Mapping[str, float]] = {"k": 0.5, "omega": -0.5}
    """At a wall k goes as the distance to the power 3.2, and omega as its inverse square."""

    def eddy_viscosity(self, at: Point) -> Floats:
        return self.a1 * at.values["k"] / self._limited_frequency(at)

    def diffusivities(self, at: Point, eddy: Floats) -> list[Floats]:
        inner, pairs = self._f1(at), ((self.alphaK1, self.alphaK2), (self.alphaOmega1, self.alphaOmega2))
        return [self.nu + (far + inner * (near - far)) * eddy for near, far in pairs]

    def gains_and_losses(self, at: Point, eddy: Floats) -> tuple[list[Floats], list[Floats]]:
        k, omega, inner = at.values["k"], at.values["omega"], self._f1(at)
        shear, rate = _size(at.slopes["U"] + at.slopes["U"].mT) ** 2, self.betaStar * omega
        gamma = self.gamma2 + inner * (self.gamma1 - self.gamma2)
        beta = self.beta2 + inner * (self.beta1 - self.beta2)
        driving = gamma * np.minimum(shear, self.c1 / self.a1 * rate * self._limited_frequency(at))
        cross = (1 - inner) * self._cross_diffusion(at)
        gains = [np.minimum(eddy * shear, self.c1 * rate * k), driving + np.maximum(cross, 0)]
        return gains, [rate * k, beta * omega**2 - np.minimum(cross, 0)]

    def _cross_diffusion(self, at: Point) -> Floats:
        return 2 * self.alphaOmega2 * (at.slopes["k"] * at.slopes["omega"]).sum(axis=1) / at.values["omega"]

    def _nearness(self, at: Point, factor: float) -> Floats:
        """The eddies' size, or the sublayer's, over the distance from the wall."""
        eddies = factor * np.sqrt(at.values["k"]) / self.betaStar
        return np.maximum(eddies, 500 * self.nu / at.distance) / (at.values["omega"] * at.distance)

    def _f1(self, at: Point) -> Floats:
        cross = np.maximum(self._cross_diffusion(at), 1e-10)
        bound = 4 * self.alphaOmega2 * at.values["k"] / (cross * at.distance**2)
        return np.tanh(np.minimum(self._nearness(at, 1), np.minimum(bound, 10)) ** 4)

    def _limited_frequency(self, at: Point) -> Floats:
        f2 = np.tanh(np.minimum(self._nearness(at, 2), 100) ** 2)
        strain = _size(at.slopes["U"] + at.slopes["U"].mT)
        return np.maximum(self.a1 * at.values["omega"], self.b1 * f2 * strain)


Closure = SpalartAllmaras | ShearStressTransport
CLOSURES: dict[str, type[Closure]] = {"SpalartAllmaras": SpalartAllmaras, "kOmegaSST": ShearStressTransport}


def read_closure(model: str, table: Mapping[str, Any], nu: float) -> Closure | None:
    """From the RAS table of turbulenceProperties; or None, if the model is not one of these."""
    given = table.get(f"{model}Coeffs", table)
    if model not in CLOSURES or any(is_on(given.get(switch, False)) for switch in OTHER_FORMS):
        return None
    names = {each.name for each in fields(CLOSURES[model])} - {"nu"}
    try:
        return CLOSURES[model](nu, **{name: number(given[name]) for name in names & given.keys()})
    except (TypeError, ValueError):
        return None


def _size(doubled: Floats) -> Floats:
    """The magnitude sqrt(2 A:A) of the strain or the rotation A, from twice that tensor."""
    return np.sqrt((doubled**2).sum(axis=(1, 2)) / 2)
