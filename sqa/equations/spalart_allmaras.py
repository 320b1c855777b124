"""Reynolds-averaged flow with the negative Spalart-Allmaras model, SA-neg.

The model is in the conservative form of Allmaras, Johnson & Spalart (2012). Its variable is carried as a
multiple of the reference viscosity, which keeps it between about 1 and 1000.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sqa.adapter import Label
from sqa.arrays import Floats
from sqa.compiled import compiled
from sqa.equations.compressible import Compressible
from sqa.equations.gas_fluxes import stress_and_heat
from sqa.equations.surface import Surface

CB1, CB2, SIGMA, KAPPA = 0.1355, 0.622, 2 / 3, 0.41
CW1, CW2, CW3 = CB1 / KAPPA**2 + (1 + CB2) / SIGMA, 0.3, 2.0
CV1, CV2, CV3, CT3, CT4, CN1 = 7.1, 0.7, 0.9, 1.2, 0.5, 16.0
FREE_STREAM = 3.0
"""nu~ over nu far from any wall: enough to make every boundary layer turbulent from its start."""


@dataclass(frozen=True, eq=False)
class SpalartAllmaras(Compressible):
    turbulent_prandtl: float = 0.9

    @property
    def names(self) -> tuple[str, ...]:
        return (*super().names, "turbulence")

    @property
    def volume_term(self) -> str:
        return "turbulence-source"

    @property
    def labels(self) -> Mapping[str, Label]:
        return {
            **super().labels,
            "nu_tilde": Label("Spalart-Allmaras variable over the reference kinematic viscosity"),
            "eddy_viscosity": Label("eddy viscosity over the reference viscosity"),
        }

    def viscous(self, values: Floats, gradient: Floats, at: Surface) -> Floats:
        laminar = self.laminar_viscosity(values)
        eddy, diffusivity = _viscosities(self.viscosity * values[:, 0] * values[:, -1], laminar)
        conductivity = (
            (laminar / self.prandtl + eddy / self.turbulent_prandtl) * self.gamma / (self.gamma - 1)
        )
        flux = stress_and_heat(values, gradient, at.normals, laminar + eddy, conductivity)
        flux[:, -1] = -diffusivity * np.einsum("qd,qd->q", gradient[:, -1], at.normals)
        return flux

    def production(self, values: Floats, gradient: Floats, distance: Floats) -> Floats:
        return _source(values, gradient, distance, self.laminar_viscosity(values), self.viscosity)

    def eddy_viscosity(self, values: Floats) -> Floats:
        return _viscosities(self.viscosity * values[:, 0] * values[:, -1], self.laminar_viscosity(values))[0]

    def fields(self, values: Floats) -> dict[str, Floats]:
        eddy = self.eddy_viscosity(values) / self.viscosity
        return {**super().fields(values), "nu_tilde": values[:, -1], "eddy_viscosity": eddy}


@compiled
def _diffusivity(working: float, laminar: float) -> float:
    """The diffusivity of the model's variable; `working` is rho nu~."""
    cube = (working / laminar) ** 3
    return (laminar + working * (1.0 if working >= 0 else (CN1 + cube) / (CN1 - cube))) / SIGMA


@compiled
def _viscosities(working: Floats, laminar: Floats) -> tuple[Floats, Floats]:
    eddy, diffusivity = np.empty_like(working), np.empty_like(working)
    for q in range(len(working)):
        cube = (max(working[q], 0.0) / laminar[q]) ** 3
        eddy[q], diffusivity[q] = working[q] * cube / (cube + CV1**3), _diffusivity(working[q], laminar[q])
    return eddy, diffusivity


@compiled
def modified_vorticity(vorticity: float, nu_tilde: float, chi: float, distance: float) -> float:
    """S~ for a positive nu~, in the form that cannot fall below a tenth of the vorticity."""
    fv2 = 1 - chi / (1 + chi**4 / (chi**3 + CV1**3))
    extra = nu_tilde * fv2 / (KAPPA * distance) ** 2
    if extra >= -CV2 * vorticity:
        return vorticity + extra
    return vorticity + vorticity * (CV2**2 * vorticity + CV3 * extra) / ((CV3 - 2 * CV2) * vorticity - extra)


@compiled
def modified_vorticities(vorticity: Floats, nu_tilde: Floats, chi: Floats, distance: Floats) -> Floats:
    modified = np.empty(len(vorticity))
    for q in range(len(modified)):
        modified[q] = modified_vorticity(vorticity[q], nu_tilde[q], chi[q], distance[q])
    return modified


@compiled
def _net_production(vorticity: float, nu_tilde: float, chi: float, distance: float) -> float:
    """Production less destruction, over nu~."""
    if nu_tilde < 0:
        return CB1 * (1 - CT3) * vorticity + CW1 * nu_tilde / distance**2
    modified, ft2 = modified_vorticity(vorticity, nu_tilde, chi, distance), CT3 * np.exp(-CT4 * chi**2)
    reach = modified * (KAPPA * distance) ** 2
    r = nu_tilde / reach if nu_tilde < 10 * reach else 10.0
    g = r + CW2 * (r**6 - r)
    fw = g * ((1 + CW3**6) / (g**6 + CW3**6)) ** (1 / 6)
    return CB1 * (1 - ft2) * modified - (CW1 * fw - CB1 / KAPPA**2 * ft2) * nu_tilde / distance**2


@compiled
def _source(values: Floats, gradient: Floats, distance: Floats, laminar: Floats, unit: float) -> Floats:
    dim, source = gradient.shape[2], np.zeros_like(values)
    for q in range(len(values)):
        density, carried = values[q, 0], values[q, -1]
        spin = steepness = across = 0.0
        for i in range(dim):
            steepness += gradient[q, -1, i] ** 2
            across += gradient[q, -1, i] * gradient[q, 0, i]
            for j in range(i):
                spin += (gradient[q, 1 + i, j] - gradient[q, 1 + j, i]) ** 2
        working = density * carried * unit
        rate = _net_production(np.sqrt(spin), carried * unit, working / laminar[q], distance[q])
        source[q, -1] = density * (rate * carried + CB2 / SIGMA * unit * steepness)
        source[q, -1] -= _diffusivity(working, laminar[q]) / density * across
    return source
