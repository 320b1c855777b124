"""Write airfoil.su2: an O-grid about a Kármán-Trefftz airfoil, 12% thick and of unit chord."""

from pathlib import Path

from solvers_adapters.su2.examples import section
from solvers_adapters.su2.mesh_file import write_mesh
from sqa.mesh import Mesh, structured


def airfoil(around: int = 64, outward: int = 24, triangles: bool = False) -> Mesh:
    return structured(section(around, outward), {"j-min": "airfoil", "j-max": "farfield"}, triangles)


if __name__ == "__main__":
    write_mesh(airfoil(), Path(__file__).with_name("airfoil.su2"))
