"""Measure the sign and scale of an adapter's response to a source, knowing nothing of its equations.

The truncation error is T = R - R_high, and a source s changes R by s. That gives two pure numbers:

- A smooth s changes R_high by nearly s too. If the adapter takes R from `solution.source`, then
  (s - dT) / s measures what the solver really applied, sign included.
- If the adapter evaluates R itself, a smooth s shows nothing. But the two residuals disagree about a
  rough s by a fair share of it, so |dT| / |s| is of order one; and u rises where s is positive.

A source taken as integrated over the cell puts a factor of the volume in either number.

Finite elements can escape the second rule. In 1D, linear ones are exact for diffusion, so the two residuals
agree about a rough s. A stray factor would shrink the correction as much as |dT|, and that does not.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from sqa.adapter.calls import estimate_truncation, solve
from sqa.adapter.interface import Adapter, Failure, Scheme, Solution, Truncation
from sqa.arrays import Flags, Floats
from sqa.check.readings import Reading, rms
from sqa.mesh.graph import diameter, links, neighbour_mean

SMOOTH_GAIN = (0.6, 1.6)
ROUGH_GAIN = (0.03, 2.5)
# How far beyond ROUGH_GAIN an unusual estimator may still lie.
LEEWAY = 10.0
# Standard errors by which a correlation must differ from zero to count.
SIGNIFICANT = 2.5
# A weaker correlation may come from the coupling between equations.
FAINT = 0.3
# A probe should move the state by less than the first share, yet by more than the second times its noise.
LINEAR, ABOVE_NOISE = 0.02, 30.0
ATTEMPTS = 6
# A second-order scheme's error is about a sixth of the solution's departure from a plane between neighbours.
# A correction of at least the first share of that, and the second times the rough gain, has no stray factor.
PLAUSIBLE, BEYOND_GAIN = 0.003, 20.0


@dataclass(frozen=True, eq=False)
class Probe:
    """One equation's response to a small source in it."""

    source: Floats
    solution: Solution
    sign: Reading
    scale: Reading
    faint: bool = False
    """Whether the sign rests on a weak correlation."""


def allow_for_coupling(probes: dict[str, Probe]) -> dict[str, Probe]:
    """Momentum is also the flux of mass, so in a fast stream it need not follow its own source.

    A faint backward response therefore proves nothing, if other equations respond the right way.
    """
    if not any(probe.sign.holds for probe in probes.values()):
        return probes
    return {
        name: replace(probe, sign=_UNCLEAR) if probe.faint and probe.sign.holds is False else probe
        for name, probe in probes.items()
    }


@dataclass(frozen=True, eq=False)
class Prober:
    adapter: Adapter
    base: Solution
    truncation: Truncation
    noise: Floats
    """The change in the state that a zero source makes."""
    correction: Floats | None
    """The change in the state that the truncation error makes, if that solve succeeded."""

    def probe(self, equation: int) -> Probe | Failure:
        weight, live = self._weight(equation), self._live(equation)
        rough = np.random.default_rng(equation).choice([-1.0, 1.0], len(weight))
        echo = self._echo(equation, weight)
        black_box = np.median(np.abs(echo[live])) > 1e-10
        pattern = self._smooth_pattern(rough) if black_box else rough
        # A closed domain can take no net source.
        mass = weight * self.adapter.mesh.volumes
        outcome = self._respond(equation, weight * (pattern - mass @ pattern / mass.sum()))
        if isinstance(outcome, Failure):
            return outcome
        source, solution = outcome
        s, change = source[:, equation], solution.state - self.base.state
        if self._size(change) <= 2 * self._size(self.noise):
            ignored = Reading(False, "no source moves the solution. Add it to the right-hand side")
            return Probe(source, solution, ignored, Reading(None, "there is no response to measure"))
        shift = (self._truncation_of(solution) - self.truncation.total)[:, equation]
        if black_box:
            return Probe(source, solution, *self._judge_smooth(s / weight, echo, shift / weight, live))
        own = change[:, equation]
        correlation = float(np.mean(rough * np.sign(own - self._mean @ own)))
        sign = self._judge_direction(correlation * np.sqrt(len(rough)))
        scale = self._judge_rough(equation, s / weight, shift / weight, live)
        return Probe(source, solution, sign, scale, abs(correlation) < FAINT)

    def _respond(self, equation: int, column: Floats) -> tuple[Floats, Solution] | Failure:
        """Find a strength that is both linear and above the noise, however wrong the adapter's scale."""
        source = np.zeros_like(self.base.state)
        source[:, equation] = 0.1 * column
        floor = ABOVE_NOISE * max(self._size(self.noise), 1e-11)
        best: tuple[Floats, Solution] | None = None
        for _ in range(ATTEMPTS):
            outcome = solve(self.adapter, source, self.base)
            if isinstance(outcome, Failure):
                if best or not outcome.diverged:
                    break
                source = source / 100
                continue
            best, size = (source, outcome), self._size(outcome.state - self.base.state)
            if floor <= size <= max(LINEAR, 3 * floor):
                break
            source = source * min(np.sqrt(floor * max(LINEAR, 3 * floor)) / max(size, 1e-300), 1e3)
        if best is None:
            assert isinstance(outcome, Failure)
            return outcome
        return best

    def _judge_smooth(self, s: Floats, echo: Floats, shift: Floats, live: Flags) -> tuple[Reading, Reading]:
        if np.median(echo[live]) < 0:
            flipped = "the truncation error falls as solution.source rises. Make it source - R_high(u)"
            return Reading(False, flipped), Reading(None, "mend the sign first")
        if np.median(np.abs(echo[live] - 1)) > 0.5:
            factor = f"the truncation error holds {np.median(echo[live]):.3g} times solution.source"
            remedy = "Make it source - R_high(u), with R_high per unit volume"
            return Reading(None, "mend the scale first"), Reading(False, f"{factor}. {remedy}")
        gain = self._local((echo * s - shift) * s, live) / self._local(s * s, live)
        typical = float(np.median(gain))
        sign = Reading(False, _BACKWARDS) if typical < 0 else Reading(True, "the residual follows the source")
        measured = f"the residual changes by {abs(typical):.3g} times the source"
        if slip := self._volume_slip(np.abs(gain), live, SMOOTH_GAIN):
            return sign, Reading(False, f"{measured}, {slip}")
        if not SMOOTH_GAIN[0] <= abs(typical) <= SMOOTH_GAIN[1]:
            remedy = "Look for a density, a time step or a unit that only one of the two includes"
            return sign, Reading(False, f"{measured}, where 1 is right. {remedy}")
        return sign, Reading(True, measured)

    def _judge_rough(self, equation: int, s: Floats, shift: Floats, live: Flags) -> Reading:
        gain = np.sqrt(self._local(shift**2, live) / self._local(s * s, live))
        typical = float(np.median(gain))
        if typical == 0:
            return Reading(None, "the truncation error does not depend on the solution")
        measured = f"a rough source changes the truncation error by {typical:.2g} times itself"
        if typical < ROUGH_GAIN[0] and self._plausibility(equation) > max(PLAUSIBLE, BEYOND_GAIN * typical):
            return Reading(None, f"{measured}, as it may for finite elements. Give exact() to test the scale")
        if slip := self._volume_slip(gain, live, ROUGH_GAIN):
            return Reading(False, f"{measured}, {slip}")
        if ROUGH_GAIN[0] <= typical <= ROUGH_GAIN[1]:
            return Reading(True, measured)
        unusual = ROUGH_GAIN[0] / LEEWAY <= typical <= ROUGH_GAIN[1] * LEEWAY
        return Reading(
            None if unusual else False,
            f"{measured}, where 0.1 to 1 is usual. Give the source and the truncation error the same units",
        )

    def _judge_direction(self, score: float) -> Reading:
        if abs(score) < SIGNIFICANT:
            return _UNCLEAR
        return (
            Reading(True, "a positive source raises the variable")
            if score > 0
            else Reading(False, _BACKWARDS)
        )

    def _volume_slip(self, gain: Floats, live: Flags, band: tuple[float, float]) -> str | None:
        """Whether a factor of each cell's volume explains the gains far better than none."""
        volumes = self.adapter.mesh.volumes[live]
        plain, over, times = (
            np.mean((band[0] <= g) & (g <= band[1])) for g in (gain, gain * volumes, gain / volumes)
        )
        if max(over, times) < plain + 0.25:
            return None
        if over >= times:
            return (
                "which goes as 1 / volume. The source is per unit volume: if the solver sums fluxes, "
                "multiply the source by each cell's volume"
            )
        return (
            "which goes as the cell's volume. Both are per unit volume: divide the truncation error by "
            "the volume, or do not multiply the source by it"
        )

    def _plausibility(self, equation: int) -> float:
        """The correction, over the error that the solution's curvature would give a second-order scheme."""
        if self.correction is None:
            return 0.0
        mesh, u = self.adapter.mesh, self.base.state[:, equation]
        cell, other = links(mesh.adjacency).nonzero()
        reach, rise = mesh.centroids[other] - mesh.centroids[cell], u[other] - u[cell]
        spread, pull = np.zeros((len(u), mesh.dim, mesh.dim)), np.zeros((len(u), mesh.dim, 1))
        np.add.at(spread, cell, reach[:, :, None] * reach[:, None, :])
        np.add.at(pull, cell, (reach * rise[:, None])[:, :, None])
        slopes = (np.linalg.pinv(spread) @ pull)[..., 0]
        departure = rms(rise - (slopes[cell] * reach).sum(axis=1))
        return 6 * rms(self.correction[:, equation]) / departure if departure else 0.0

    def _echo(self, equation: int, weight: Floats) -> Floats:
        """The share of `solution.source` that reappears in the truncation error: one or zero."""
        source = np.zeros_like(self.base.state)
        source[:, equation] = weight
        shifted = self._truncation_of(replace(self.base, source=source))
        return (shifted - self.truncation.total)[:, equation] / weight

    def _truncation_of(self, solution: Solution) -> Floats:
        return np.nan_to_num(estimate_truncation(self.adapter, solution, Scheme(base=self.base)).total)

    def _live(self, equation: int) -> Flags:
        """The cells whose estimate is not masked."""
        return self.truncation.total[:, equation] != 0

    def _weight(self, equation: int) -> Floats:
        """A smooth size for the source, near that of the truncation error, which the solver must bear."""
        size = np.abs(self.truncation.total[:, equation])
        level = np.log(np.maximum(size, np.quantile(size[size > 0], 0.05)))
        return np.exp(_repeat(self._mean.dot, level, max(10, self._sweeps)))

    def _smooth_pattern(self, rough: Floats) -> Floats:
        pattern = _repeat(self._mean.dot, rough, self._sweeps)
        pattern -= pattern.mean()
        return pattern / (pattern.std() or 1.0)

    def _local(self, values: Floats, live: Flags) -> Floats:
        return _repeat(self._mean.dot, np.where(live, values, 0), 4)[live]

    def _size(self, change: Floats) -> float:
        """The largest of the variables' typical changes, each over that variable's own size."""
        sizes = np.abs(self.base.state).max(axis=0)
        sizes = np.where(sizes > 1e-6 * sizes.max(), sizes, sizes.max() or 1.0)
        return float((np.sqrt(np.mean(change**2, axis=0)) / sizes).max())

    @cached_property
    def _mean(self) -> csr_array:
        return neighbour_mean(links(self.adapter.mesh.adjacency))

    @cached_property
    def _sweeps(self) -> int:
        return int(np.clip(diameter(links(self.adapter.mesh.adjacency)) ** 2 / 20, 8, 60))


def _repeat(step: Callable[[Floats], Floats], values: Floats, times: int) -> Floats:
    for _ in range(times):
        values = step(values)
    return values


_UNCLEAR = Reading(None, "the variable neither rises nor falls clearly where the source is positive")
_BACKWARDS = (
    "the solver responds against the source. Solve R(u) = source, where R is the net outflow, so that "
    "a positive source produces u"
)
