"""Write airfoil.su2: an O-grid about a Kármán-Trefftz airfoil, 12% thick and of unit chord."""

from pathlib import Path

import numpy as np

from solvers_adapters.su2.mesh_file import write_mesh
from sqa.mesh import Mesh, structured


def section(around: int, outward: int, thickness: float = 1.0, chords: float = 30.0) -> np.ndarray:
    """Nodes as (around + 1, outward + 1, 2): the conformal image of circles. No thickness gives a slit."""
    offset, power = 0.065 * thickness, 2 - 0.075 * thickness
    steps = np.linspace(0, 1, outward + 1)
    radii = (1 + offset) * (4 * chords) ** (0.45 * steps + 0.55 * steps**2)
    circles = np.exp(-1j * np.linspace(0, 2 * np.pi, around + 1))[:, None] * radii - offset
    ratio = np.where(np.abs(circles + 1) < 1e-12, 1e30, (circles - 1) / (circles + 1 + 1e-300)) ** power
    image = power * (1 + ratio) / (1 - ratio)
    nose = image[around // 2, 0].real
    image = (image - nose) / (power - nose)
    return np.stack([image.real, image.imag], axis=-1).round(12)


def airfoil(around: int = 64, outward: int = 24, triangles: bool = False) -> Mesh:
    return structured(section(around, outward), {"j-min": "airfoil", "j-max": "farfield"}, triangles)


if __name__ == "__main__":
    write_mesh(airfoil(), Path(__file__).with_name("airfoil.su2"))
