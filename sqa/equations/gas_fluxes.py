"""Fluxes of a perfect gas, compiled. A row holds density, velocity, pressure and any carried scalars."""

import numpy as np

from sqa.arrays import Floats
from sqa.compiled import compiled

ACOUSTIC_FIX = 0.1
"""The entropy fix: the acoustic waves' speeds are rounded off within this share of the speed of sound."""
CONVECTIVE_FIX = 0.1
# With no viscosity, a polynomial's entropy is held by this alone at a stagnation point.
POLYNOMIAL_FIX = 0.4


@compiled
def _smooth_abs(speed: float, width: float) -> float:
    """Harten's entropy fix, which also keeps the flux differentiable for Newton's method."""
    return abs(speed) if abs(speed) >= width else 0.5 * (speed * speed / width + width)


@compiled
def roe(
    left: Floats,
    right: Floats,
    normals: Floats,
    gamma: float,
    upwind: bool,
    viscous: bool,
    high_order: bool = False,
) -> Floats:
    """Roe's flux, or without `upwind` the mean of the two sides' fluxes. NaN for an unphysical side."""
    count, dim = normals.shape
    last = dim + 1
    flux = np.empty_like(left)
    for q in range(count):
        rho_l, rho_r, p_l, p_r = left[q, 0], right[q, 0], left[q, last], right[q, last]
        if not (rho_l > 0 and rho_r > 0 and p_l > 0 and p_r > 0):
            flux[q] = np.nan
            continue
        ratio = np.sqrt(rho_r / rho_l)
        rho, w_l, w_r = ratio * rho_l, 1 / (1 + ratio), ratio / (1 + ratio)
        area = un_l = un_r = k_l = k_r = kinetic = 0.0
        for d in range(dim):
            u_l, u_r = left[q, 1 + d], right[q, 1 + d]
            area += normals[q, d] ** 2
            un_l += u_l * normals[q, d]
            un_r += u_r * normals[q, d]
            k_l += 0.5 * u_l * u_l
            k_r += 0.5 * u_r * u_r
            kinetic += 0.5 * (w_l * u_l + w_r * u_r) ** 2
        area = np.sqrt(area)
        un_l, un_r = un_l / area, un_r / area
        h_l = gamma / (gamma - 1) * p_l / rho_l + k_l
        h_r = gamma / (gamma - 1) * p_r / rho_r + k_r
        enthalpy, un = w_l * h_l + w_r * h_r, w_l * un_l + w_r * un_r
        sound = np.sqrt((gamma - 1) * (enthalpy - kinetic))

        slow = fast = entropy = shear = 0.0
        if upwind:
            # In a boundary layer the fix would swamp the viscosity, so there it acts at shocks alone.
            strength = ((p_r - p_l) / (p_r + p_l)) ** 2
            width = POLYNOMIAL_FIX if high_order else CONVECTIVE_FIX
            if viscous:
                width = CONVECTIVE_FIX * (1e-4 + strength / (strength + 1e-2))
            carried = _smooth_abs(un, width * sound)
            acoustic, push = (p_r - p_l) / (2 * sound**2), rho * (un_r - un_l) / (2 * sound)
            slow = _smooth_abs(un - sound, ACOUSTIC_FIX * sound) * (acoustic - push)
            fast = _smooth_abs(un + sound, ACOUSTIC_FIX * sound) * (acoustic + push)
            entropy, shear = carried * (rho_r - rho_l - 2 * acoustic), carried * rho

        mass_l, mass_r, mass = rho_l * un_l, rho_r * un_r, slow + fast + entropy
        energy = (slow + fast) * enthalpy + (fast - slow) * sound * un + entropy * kinetic
        flux[q, 0] = 0.5 * area * (mass_l + mass_r - mass)
        for d in range(dim):
            u_l, u_r, n = left[q, 1 + d], right[q, 1 + d], normals[q, d] / area
            u, slip = w_l * u_l + w_r * u_r, u_r - u_l - (un_r - un_l) * n
            damping = mass * u + (fast - slow) * sound * n + shear * slip
            flux[q, 1 + d] = 0.5 * area * (mass_l * u_l + mass_r * u_r + (p_l + p_r) * n - damping)
            energy += shear * u * slip
        flux[q, last] = 0.5 * area * (mass_l * h_l + mass_r * h_r - energy)
        for k in range(last + 1, left.shape[1]):
            s_l, s_r = left[q, k], right[q, k]
            damping = mass * (w_l * s_l + w_r * s_r) + shear * (s_r - s_l)
            flux[q, k] = 0.5 * area * (mass_l * s_l + mass_r * s_r - damping)
    return flux


@compiled
def stress_and_heat(
    values: Floats, gradient: Floats, normals: Floats, viscosity: Floats, conductivity: Floats
) -> Floats:
    """The viscous flux under Stokes's hypothesis. The heat flux is -conductivity grad(p / rho)."""
    count, dim = normals.shape
    last = dim + 1
    flux = np.zeros_like(values)
    for q in range(count):
        dilatation = 0.0
        for d in range(dim):
            dilatation += gradient[q, 1 + d, d]
        rho, p = values[q, 0], values[q, last]
        for i in range(dim):
            traction = -2 / 3 * dilatation * normals[q, i]
            for j in range(dim):
                traction += (gradient[q, 1 + i, j] + gradient[q, 1 + j, i]) * normals[q, j]
            traction *= viscosity[q]
            heating = (gradient[q, last, i] - p / rho * gradient[q, 0, i]) / rho
            flux[q, 1 + i] = -traction
            flux[q, last] -= traction * values[q, 1 + i] + conductivity[q] * heating * normals[q, i]
    return flux
