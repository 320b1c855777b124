"""A solver whose answers are known, whatever they are called."""

import numpy as np

import sqa


class Bar(sqa.Adapter):
    """R(u) = u - 1 - x. Its nth output is n times the integral of u, and its nth field is n times u."""

    equations = ("u",)
    model_terms = ("rotation-curvature",)

    def __init__(self, length=2.0, cells=4, outputs=("heat",), fields=("u",), terms=("growth",)):
        self.mesh = sqa.mesh.line(np.linspace(0, length, cells + 1))
        self.outputs, self.fields, self.terms = outputs, fields, terms

    @classmethod
    def from_config(cls, options, folder):
        keys = dict(options)
        return cls(float((folder / keys.pop("table")).read_text()), **keys)

    def solve(self, source, start):
        u = 1 + self.mesh.centroids[:, 0] + source[:, 0]
        fields = {name: n * u for n, name in enumerate(self.fields, 1)}
        outputs = {name: n * u @ self.mesh.volumes for n, name in enumerate(self.outputs, 1)}
        return sqa.Solution(u[:, None], fields, outputs)

    def truncation_error(self, solution, scheme):
        error = (0.01 + 0.0005 * scheme.degree) * self.mesh.volumes[:, None] ** 2
        return sqa.Truncation(dict.fromkeys(scheme.terms or self.terms, error))

    def model_term(self, solution, name):
        return 1e-3 * solution.state
