"""Read a mesh file, by its ending."""

from pathlib import Path

from sqa.errors import InputError
from sqa.mesh.core import Mesh
from sqa.mesh.readers.gmsh import read_gmsh
from sqa.mesh.readers.limits import check_file
from sqa.mesh.readers.plot3d import read_plot3d
from sqa.mesh.readers.su2 import read_su2

_PLOT3D = (".p2dfmt", ".p3dfmt", ".p2d", ".p3d", ".x", ".xy", ".xyz", ".g", ".grd", ".fmt", ".ufmt")
READERS = {".su2": read_su2, ".msh": read_gmsh} | dict.fromkeys(_PLOT3D, read_plot3d)


def read_mesh(path: str | Path) -> Mesh:
    """Read an SU2, Gmsh or PLOT3D mesh. The cells keep the file's order.

    Args:
        path: The file, whose ending tells its format. docs/meshes.md lists them.

    Examples:
        >>> _ = Path("square.su2").write_text(
        ...     "NDIME= 2\\nNELEM= 1\\n9 0 1 2 3\\nNPOIN= 4\\n0 0\\n2 0\\n2 1\\n0 1\\n"
        ...     "NMARK= 1\\nMARKER_TAG= wall\\nMARKER_ELEMS= 4\\n3 0 1\\n3 1 2\\n3 2 3\\n3 3 0\\n"
        ... )
        >>> read_mesh("square.su2").volumes.tolist()
        [2.0]
    """
    path = Path(path)
    try:
        check_file(path)
        reader = READERS.get(path.suffix.lower())
        if path.suffix.lower() == ".cgns":
            raise InputError(
                "sqa does not read CGNS. Convert it to .su2 with SU2's own SU2_DEF: "
                "set MESH_FORMAT= CGNS, DV_KIND= NO_DEFORMATION and MESH_OUT_FILENAME in the case's config."
            )
        if reader is None:
            raise InputError(
                "sqa does not know this kind of mesh file. Give an uncompressed SU2 (.su2), Gmsh (.msh) "
                f"or PLOT3D ({', '.join(_PLOT3D)}) file."
            )
        return reader(path)
    except MemoryError:
        raise InputError(f"{path}: There is too little memory to read it. Use a coarser mesh.") from None
    except InputError as error:
        if str(error).startswith(f"{path}:"):
            raise
        raise InputError(f"{path}: {error}") from None
