"""Hold a correction against the exact values that an adapter gives."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sqa.adapter.calls import quantities
from sqa.adapter.interface import Adapter, Failure, Scheme, Solution, Truncation
from sqa.adapter.layout import Layout
from sqa.check.readings import ROUND_OFF, Reading, rms
from sqa.correction import Correction, correct
from sqa.findings import listed

TOO_LARGE = 0.25
"""A correction above this share of the solution's own range is no discretization error."""
ALIGNED = 0.5
"""The least cosine between a correction and the true error."""
LITTLE = 0.1
"""The share of the error that a correction may leave: about what the band's margin allows for."""
SHARED = 3.0
"""What is left counts as common to two degrees if it is so many times the gap between them."""
MOST = 0.5
"""With no second degree, or no offset, a correction that leaves this share of the error is at fault."""
SOLVES, SETTLED = 12, 0.01
"""The most solves of each correction here, and its last step over its size."""

Values = Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Truth:
    """The true error of the base solution, as far as the adapter knows it."""

    adapter: Adapter
    base: Solution

    @cached_property
    def errors(self) -> Values:
        """Exact minus base, for each quantity that has an error above round-off."""
        exact, own = self.adapter.exact(), quantities(self.base)
        errors = {name: exact[name] - own[name] for name in own if name in exact}
        return {n: e for n, e in errors.items() if np.isfinite(e).all() and rms(e) > ROUND_OFF * rms(own[n])}

    @cached_property
    def judged(self) -> list[str]:
        """Fields, if any are known, since an output's error may be small by luck."""
        return [name for name in self.errors if name in self.base.fields] or list(self.errors)

    def changes(self, corrected: Solution, forcing: float = 1.0) -> Values:
        own = quantities(self.base)
        return {name: (value - own[name]) / forcing for name, value in quantities(corrected).items()}

    def cosine(self, changes: Values) -> float | None:
        pairs = [(self.errors[name], changes[name]) for name in self.judged if rms(changes[name])]
        return float(np.mean([np.mean(e * c) / (rms(e) * rms(c)) for e, c in pairs])) if pairs else None

    def share(self, values: Values) -> float:
        """The typical size of these values, over that of the error."""
        return float(np.median([rms(values[name]) / rms(self.errors[name]) for name in self.judged]))

    def left_by(self, changes: Values) -> float:
        return self.share({name: self.errors[name] - changes[name] for name in self.judged})

    def excess(self, corrected: Solution, forcing: float = 1.0) -> str:
        """A sentence, if the change is too large to be a discretization error."""
        spread = float(np.ptp(self.base.state, axis=0).max())
        size = rms(corrected.state - self.base.state) / forcing
        is_large = spread and size > TOO_LARGE * spread
        return f"it is {size / spread:.2g} times the solution's whole range" if is_large else ""


def judge_correction(truth: Truth, truncation: Truncation, frozen: Solution, forcing: float) -> Reading:
    """`frozen` is the solution under the share `forcing` of the base's truncation error."""
    if excess := truth.excess(frozen, forcing):
        return Reading(
            False,
            f"{excess}. The mesh is far too coarse, or the truncation error is for other equations, "
            "boundary conditions, units or cell order",
        )
    changes = _with_offsets(truth.changes(frozen, forcing), truncation)
    if (cosine := truth.cosine(changes)) is None:
        return Reading(
            None,
            "no exact values are given, so an error that R_high shares with the solver would go unseen. "
            "See that R_high takes any forcing as cell averages, and not at the cells' centres",
        )
    measured = f"its cosine with the true error of {', '.join(truth.judged)} is {cosine:.2f}"
    if cosine < -ALIGNED:
        return Reading(False, f"{measured}. Make the truncation error R(u) - R_high(u), not the reverse")
    is_masked = any(np.any(cells) for cells in truncation.masks.values())
    # What masks hide is left on purpose, and an output may lack its offset, which another promise covers.
    judges_all = all(name in truth.base.fields or name in truncation.offsets for name in truth.judged)
    if truth.left_by(changes) <= LITTLE or is_masked or not judges_all:
        return Reading(True if cosine > ALIGNED else None, measured)
    return _judge_remainder(truth, forcing, measured)


def judge_offsets(truth: Truth, truncation: Truncation, frozen: Solution, forcing: float) -> Reading:
    """It never fails, since named equations can give no offset for an output that only the code defines."""
    bare = [name for name in truth.base.outputs if name not in {*truncation.offsets, *truth.base.secondary}]
    if not bare:
        return Reading(True, listed(list(truth.base.outputs)) if truth.base.outputs else "there are none")
    changes = truth.changes(frozen, forcing)
    missed = [
        f" The true error of {name} is {-truth.errors[name]:.3g}; the correction finds {-changes[name]:.3g}."
        for name in bare
        if name in truth.errors and abs(changes[name]) < (1 - MOST) * abs(truth.errors[name])
    ]
    return Reading(
        None,
        f"there is none for {listed(bare)}, so the band leaves out the error of your own integration or "
        f"interpolation.{''.join(missed)} Give the high-order value minus your own in Truncation.offsets, "
        "or a command's offsets.txt; 0 if yours is exact",
    )


def _judge_remainder(truth: Truth, forcing: float, measured: str) -> Reading:
    """One solve leaves much even of a sound correction on a rough mesh, so iterate as a run does."""
    layout = Layout.of(truth.base)
    found: list[Values] = []
    corrections: list[Correction] = []
    for degree in (3, 4):
        last = correct(truth.adapter, truth.base, Scheme(degree), SOLVES, SETTLED, forcing, *corrections)
        if isinstance(last, Failure) or not last.converged:
            return Reading(None, f"{measured}, but at degree {degree} it did not settle in {SOLVES} solves")
        corrections.append(last)
        found.append(layout.unpack(last.change))
        if (left := truth.left_by(found[-1])) <= LITTLE:
            return Reading(True, f"{measured}, and it leaves {left:.0%} of that error")
    gap = truth.share({name: found[1][name] - found[0][name] for name in truth.judged})
    has_one_degree = np.array_equal(
        corrections[0].base_truncation.total, corrections[1].base_truncation.total
    )
    measured = f"{measured}, but it leaves {left:.0%} of that error"
    causes = (
        "Take any forcing, coefficient and boundary value in R_high as an average over the cell or the face, "
        "not at its centre; and give exact() as cell averages"
    )
    if left > (MOST if has_one_degree else SHARED * gap):
        return Reading(False, f"{measured} at every degree, so R_high shares it with the solver. {causes}")
    if has_one_degree:
        return Reading(None, f"{measured}. The mesh may be coarse. If not: {causes}")
    return Reading(True, f"{measured}, which the gap between two degrees accounts for")


def _with_offsets(changes: Values, truncation: Truncation) -> Values:
    return {name: change + truncation.offsets.get(name, 0.0) for name, change in changes.items()}
