"""A program for the command adapter: finite volumes for Laplace's equation, on a given Gmsh mesh.

u is exp(x) cos(y) on the boundaries, which it knows by their tags. It shares no code with sqa.
"""

import sys

import meshio
import numpy as np
from scipy.sparse import lil_array
from scipy.sparse.linalg import spsolve

mesh = meshio.gmsh.read(sys.argv[1].removeprefix("--mesh="))
points, cells = mesh.points[:, :2], mesh.cells_dict["quad"]
tags = dict(
    zip(map(frozenset, mesh.cells_dict["line"]), mesh.cell_data_dict["gmsh:physical"]["line"], strict=True)
)
centres, sides = points[cells].mean(axis=1), {}
for cell, nodes in enumerate(cells):
    for edge in zip(nodes, np.roll(nodes, 1), strict=True):
        sides.setdefault(frozenset(edge), []).append(cell)

matrix, right, floor = lil_array((len(cells), len(cells))), np.zeros(len(cells)), []
for edge, (cell, *other) in sides.items():
    ends = points[list(edge)]
    x, y = beyond = centres[other[0]] if other else ends.mean(axis=0)
    conductance = np.linalg.norm(ends[1] - ends[0]) / np.linalg.norm(beyond - centres[cell])
    if other:
        matrix[np.ix_([cell, *other], [cell, *other])] += conductance * np.array([[1, -1], [-1, 1]])
    elif tags[edge] == 7:  # the floor, y = 0, is insulated
        matrix[cell, cell] += conductance
        right[cell] += conductance * np.exp(x) * np.cos(y)
    else:
        floor.append((cell, np.linalg.norm(ends[1] - ends[0])))
u = spsolve(matrix.tocsr(), right)
np.savetxt("solution.txt", u)
with open("outputs.txt", "w") as file:  # noqa: PTH123
    print("floor", sum(u[cell] * length for cell, length in floor), file=file)
