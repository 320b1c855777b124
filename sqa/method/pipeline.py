"""The method from end to end."""

from sqa.adapter import Adapter
from sqa.band.evidence import Evidence
from sqa.config import Config
from sqa.estimators import Estimator
from sqa.method.executor import Executor
from sqa.method.prepare import prepare
from sqa.method.sample import Observer, sample


def investigate(
    adapter: Adapter,
    config: Config,
    executor: Executor,
    observer: Observer | None = None,
    estimator: Estimator | None = None,
) -> Evidence:
    """Make every solve of a run. `conclude` then draws the band and the verdict from the evidence.

    `estimator` stands in for the one that the config chooses.
    """
    observer = observer or Observer()
    prepared = prepare(adapter, config, executor, observer.say, estimator)
    return sample(prepared, executor, observer)
