"""The second step: the realizations, folded into one ensemble as they come."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from sqa.adapter import Failure
from sqa.band.evidence import Ensemble, Evidence
from sqa.ensemble.moments import Moments
from sqa.method.executor import Executor
from sqa.method.prepare import Prepared
from sqa.method.spool import Spool
from sqa.method.stopping import Tails, hopeless, next_checkpoint, too_many_failures
from sqa.sampling.distributions import degrees_of_freedom


@dataclass(frozen=True)
class Observer:
    """What a run with a folder adds to the method."""

    spool: Path | None = None
    """Where a large ensemble's samples wait; else among the temporary files."""
    notify: Callable[[Callable[[], Evidence]], None] = lambda _: None
    """Called before the first batch and after each, with a function that gives the evidence so far."""
    say: Callable[[str], None] = lambda _: None


def sample(prepared: Prepared, executor: Executor, observer: Observer) -> Evidence:
    """The prepared evidence with its realizations: as many as the config asks for."""
    config, plan = prepared.evidence.config, prepared.plan
    sampling, outputs = config.sampling, prepared.evidence.layout.size_through("output")
    moments, tails, tried, precision = Moments(), Tails(), 0, np.inf
    spool, forcings = Spool(plan.kept, observer.spool), np.empty(sampling.realizations)
    failures: dict[int, Failure] = {}

    def evidence(moments: Moments, tried: int, precision: float) -> Evidence:
        failed = {index: failure for index, failure in failures.items() if index < tried}
        ensemble = Ensemble(moments, spool.rows(tried), forcings[:tried], failed, precision)
        return replace(prepared.evidence, ensemble=ensemble.by_way_of(prepared.route))

    observer.notify(partial(evidence, moments, tried, precision))
    batches = executor.batches(plan, sampling.realizations)
    with ExitStack() as stack:
        stack.callback(getattr(batches, "close", lambda: None))
        for batch in batches:
            spool.append(batch.samples)
            forcings[batch.indices] = batch.forcings
            failures |= {int(index): failure for index, failure in batch.failures.items()}
            moments, tails = moments + batch.moments, tails.including(batch.samples[:, :outputs])
            tried += len(batch.indices)
            precision = tails.precision(degrees_of_freedom(config.model.distribution, moments.count))
            observer.notify(partial(evidence, moments, tried, precision))
            if hopeless(len(failures), tried, sampling.realizations, sampling.max_failed):
                raise too_many_failures(failures, tried, sampling.max_failed)
            precise = sampling.precision and precision <= sampling.precision
            if (
                precise
                and tried == next_checkpoint(tried - 1)
                and len(failures) <= sampling.max_failed * tried
            ):
                break
    return evidence(moments, tried, precision)
