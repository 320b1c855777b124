"""One Mesh value for 1D, 2D and 3D cells of any shape: geometry, quadrature and readers."""

from sqa.mesh.assemble import from_cells
from sqa.mesh.by_nodes import cell_nodes, unstructured
from sqa.mesh.checks import from_faces
from sqa.mesh.clouds import Cloud, cloud
from sqa.mesh.core import Mesh
from sqa.mesh.corners import corner_faces
from sqa.mesh.distance import NearestWall, nearest_wall, wall_distance
from sqa.mesh.duals import DualMesh, dual
from sqa.mesh.grids import line, structured
from sqa.mesh.quadrature import CellQuadrature, FaceQuadrature, cell_average, cell_quadrature, face_quadrature
from sqa.mesh.readers import read_mesh
from sqa.mesh.topology import cell_faces, opposite_cells, polygons

__all__ = [
    "CellQuadrature",
    "Cloud",
    "DualMesh",
    "FaceQuadrature",
    "Mesh",
    "NearestWall",
    "cell_average",
    "cell_faces",
    "cell_nodes",
    "cell_quadrature",
    "cloud",
    "corner_faces",
    "dual",
    "face_quadrature",
    "from_cells",
    "from_faces",
    "line",
    "nearest_wall",
    "opposite_cells",
    "polygons",
    "read_mesh",
    "structured",
    "unstructured",
    "wall_distance",
]
