"""Ways to spoil a sound run, and a count of the quantities that then miss and are doubted.

    python -m tests.trust.spoils

The flows are of the suite's held-out part, and set no limit of the verdict.
"""

from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd

import sqa
from sqa.adapter.loading import load_adapter
from sqa.errors import RunError
from tests.reference.solving import campaign

FLOWS = {
    "convection-diffusion": {"case": "convection-diffusion", "reynolds": 2},
    "Navier-Stokes": {"case": "subsonic-manufactured", "equations": "navier-stokes", "reynolds": 10},
    "Euler": {"case": "subsonic-manufactured"},
}
CELLS, HELD = 12, 0.9
"""Across a mesh; and the share of a field's values that its band must hold."""


class Spoiled(sqa.Adapter):
    """The embedded solver, with one fault."""

    def __init__(self, inner, fault, is_fine=False):
        self.inner, self.fault, self.is_fine = inner, fault, is_fine
        self.mesh, self.equations, self.wall_faces = inner.mesh, inner.equations, inner.wall_faces

    def exact(self):
        return self.inner.exact()

    def on_mesh(self, mesh):
        return Spoiled(self.inner.on_mesh(mesh), self.fault, is_fine=True)

    def solve(self, source, start):
        taken = {"source ignored": 0.0, "source reversed": -1.0}.get(self.fault, 1.0) * source
        solved = self.inner.solve(taken + self._bias(), start)
        if isinstance(solved, sqa.Failure):
            return solved
        if self.fault == "NaN iterative error":
            return replace(solved, iterative_error=dict.fromkeys([*solved.fields, *solved.outputs], np.nan))
        if self.fault in ("stops early", "stops early, and says so") and start is not None:
            # It removes a tenth of the residual that it starts with.
            left = 0.9 * (self.inner.residual(start.state, start) - source)
            early = self.inner.solve(source + left, solved)
            error = (
                {n: abs(v - solved.fields[n]) for n, v in early.fields.items()}
                if "says" in self.fault
                else {}
            )
            return replace(early, iterative_error=error)
        if self.fault == "noisy":
            noise = np.random.default_rng(int(1e9 * abs(source).sum()) % 2**31)
            return self.inner.solve(source + 3 * self._size() * noise.standard_normal(source.shape), start)
        return solved

    def truncation_error(self, solution, scheme):
        right = self.inner.truncation_error(solution, scheme)
        terms, black_box = dict(right.terms), solution.source - self.inner.residual(solution.state, solution)
        if self.fault == "no viscous term":
            terms.pop("viscous", None)
        if self.fault == "NaN at a second degree" and scheme.degree == 4:
            terms = {name: np.nan * term for name, term in terms.items()}
        if self.fault in ("faulty solver", "wrong boundary value"):
            terms["fault"] = -self._bias()
        if "black box" in self.fault or self.fault.startswith(("stops", "noisy")):
            terms = {"total": right.total + black_box}
        factor = {"sign": -1, "scale": 0.2, "volume": self.mesh.volumes[:, None], "zero": 0.0}
        factor = factor.get(self.fault.removeprefix("black box: ").removeprefix("wrong "), 1.0)
        offsets = (
            right.offsets if self.fault != "zero" else {name: 0.0 * v for name, v in right.offsets.items()}
        )
        return replace(right, terms={name: factor * term for name, term in terms.items()}, offsets=offsets)

    def _bias(self):
        """An error in the solver's own equations, which no mesh removes."""
        mesh, bias = self.mesh, np.zeros((self.mesh.n_cells, len(self.equations)))
        if self.fault == "faulty solver":
            bias[:, -1] = 20 * self._size()
        if self.fault == "wrong boundary value" or (
            self.fault == "other boundary when subdivided" and self.is_fine
        ):
            faces = mesh.faces_of(next(iter(mesh.boundaries)))
            bias[mesh.owner[faces], -1] = (
                10 * self._size() * mesh.areas[faces] / mesh.volumes[mesh.owner[faces]]
            )
        return bias

    def _size(self):
        return 1e-3 * float(np.abs(self.inner.case.guess).mean())


@dataclass(frozen=True)
class Spoil:
    fault: str
    estimator: str
    model: dict = field(default_factory=dict)
    cells: int = CELLS
    name: str = ""


SOUND = [Spoil("", each) for each in ("reconstruction", "refinement", "both")]
BLIND_SPOTS = [
    Spoil("wrong scale", "reconstruction"),
    Spoil("volume", "reconstruction"),
    Spoil("no viscous term", "reconstruction"),
    Spoil("faulty solver", "refinement"),
    Spoil("wrong boundary value", "refinement"),
]
"""Each leaves one estimator with nothing to contradict it. The other estimator sees it."""
SPOILS = [
    *(
        Spoil(fault, "reconstruction")
        for fault in (
            *("wrong sign", "zero", "black box: wrong sign", "black box: wrong scale", "black box: volume"),
            *("source ignored", "source reversed", "stops early", "noisy", "NaN at a second degree"),
            *("faulty solver", "wrong boundary value"),
        )
    ),
    Spoil("", "reconstruction", {"correction": "frozen"}, name="one frozen correction"),
    Spoil("", "reconstruction", {"amplitude": "signed"}, name="signed amplitude"),
    Spoil("", "reconstruction", {"terms": ["inviscid"]}, name="one term asked for"),
    *(Spoil("", each, cells=4, name="far too coarse") for each in ("reconstruction", "refinement")),
    *(
        Spoil(fault, "refinement")
        for fault in (
            "stops early",
            "stops early, and says so",
            "NaN iterative error",
            "other boundary when subdivided",
        )
    ),
    *(replace(spoil, estimator="both") for spoil in BLIND_SPOTS),
]


def outcomes(spoils, flows=FLOWS):
    """A row for each quantity of each run. A run that ends with an error gives no band, and so no row."""
    rows = []
    for flow in flows:
        for spoil in spoils:
            inner = load_adapter({"adapter": "reference", **FLOWS[flow], "cells": [spoil.cells] * 2}, Path())
            tables = {"model": {"estimator": spoil.estimator, **spoil.model}, "sampling": {"realizations": 0}}
            try:
                result = campaign(Spoiled(inner, spoil.fault), **tables)
            except RunError:
                continue
            for name, exact in result["exact"].data_vars.items():
                held = (abs(result["base"][name] - exact) <= result["uncertainty"][name] + 1e-12).mean()
                about = {"flow": flow, "spoil": spoil.name or spoil.fault, "estimator": spoil.estimator}
                doubted = result["verdict"][name].item() == "doubtful"
                rows.append({**about, "quantity": name, "misses": float(held) < HELD, "doubted": doubted})
    return pd.DataFrame(rows)


if __name__ == "__main__":
    for title, spoils in {"sound": SOUND, "spoiled": SPOILS, "blind spots": BLIND_SPOTS}.items():
        table = outcomes(spoils).assign(quantities=1)
        table["caught"] = table["misses"] & table["doubted"]
        counts = table.groupby(["estimator", "spoil"])[["quantities", "doubted", "misses", "caught"]].sum()
        print(f"{title}\n{counts.to_string()}\n{counts.sum().to_dict()}\n", flush=True)
