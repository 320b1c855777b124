from plate import EDGES, LOSS, VELOCITY, conductivity, converge, edge_temperature, heating, make_grid

import sqa


class Plate(sqa.Adapter):
    equations = ("heat",)

    def __init__(self, cells=24):
        self.grid = grid = make_grid(cells)
        self.mesh = sqa.mesh.unstructured(grid.vertexCoords.T, grid._orderedCellVertexIDs.T, EDGES)

    def solve(self, source, start):
        temperature, outputs = converge(self.grid, source[:, 0])
        return sqa.Solution(temperature[:, None], {"temperature": temperature}, outputs)

    def truncation_error(self, solution, scheme):
        def flux(x, u, grad):
            return VELOCITY * u - conductivity(x) * grad

        held = {"inlet": edge_temperature, "boundary": edge_temperature}
        field = sqa.HighOrderField(self.mesh, solution.state, scheme.degree, values=held)
        high = field.divergence(flux) + field.average(lambda x, u, grad: LOSS * u - heating(x))
        offsets = {"mean": 0.0, "inlet_heat": field.outflow(flux, "inlet") - solution.outputs["inlet_heat"]}
        return sqa.Truncation({"heat": solution.source - high}, offsets)
