"""When a campaign has had enough realizations, or too many failures."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sqa.adapter import Failure
from sqa.arrays import Floats
from sqa.errors import RunError
from sqa.sampling.distributions import GROUP

FIRST = 5
"""If so many fail before any succeeds, the rest will too."""
Z_95 = 1.96
GAUSSIAN_KURTOSIS = 3.0


def next_checkpoint(done: int) -> int:
    """The counts at which a run may stop are whole groups of random fields, about a quarter apart."""
    checkpoint = 2 * GROUP
    while checkpoint <= done:
        checkpoint += GROUP * max(1, checkpoint // (4 * GROUP))
    return checkpoint


@dataclass(frozen=True, eq=False)
class Tails:
    """The outputs' sums of squares and of fourth powers, about the corrected solution."""

    count: int = 0
    second: Floats | float = 0.0
    fourth: Floats | float = 0.0

    def including(self, outputs: Floats) -> "Tails":
        squares = outputs[np.isfinite(outputs).all(axis=1)] ** 2
        return Tails(
            self.count + len(squares), self.second + squares.sum(0), self.fourth + (squares**2).sum(0)
        )

    def precision(self, freedom: float) -> float:
        """The half-width of the 95% interval of the least certain standard deviation, over its estimate.

        var(s) / s^2 = (kurtosis - 1) / (4 freedom). Few samples understate a kurtosis, which would stop
        a run early, so none counts as less than the Gaussian's.
        """
        second, fourth = np.atleast_1d(self.second), np.atleast_1d(self.fourth)
        varies = second**2 > 0
        kurtosis = np.max(self.count * fourth[varies] / second[varies] ** 2, initial=GAUSSIAN_KURTOSIS)
        return float(Z_95 * np.sqrt((kurtosis - 1) / (4 * freedom))) if freedom > 0 else np.inf


def hopeless(failed: int, tried: int, planned: int, max_failed: float) -> bool:
    return failed > max_failed * planned or failed == tried >= min(FIRST, planned) > 0


def too_many_failures(failures: Mapping[int, Failure], tried: int, max_failed: float) -> RunError:
    reason, count = Counter(failure.reason for failure in failures.values()).most_common(1)[0]
    index = next(index for index, failure in failures.items() if failure.reason == reason)
    if len(failures) == tried:
        what = f"The first {tried} realizations all failed" if tried > 1 else "The first realization failed"
        remedy = "Mend the cause"
    else:
        what = (
            f"{len(failures)} of the first {tried} realizations failed, more than sampling.max_failed allows"
        )
        remedy = f"Dropping them biases the statistics. Raise it from {max_failed:g}, or mend the cause,"
    tail = "\n".join(failures[index].log.strip().splitlines()[-8:])
    return RunError(
        f"{what} ({count} because {reason.rstrip('.')}). {remedy} and run again, which retries them; "
        "their logs are in the run folder's failures/."
        + (f"\nThe log of realization {index} ends:\n{tail}" if tail else "")
    )
