"""One campaign in its folder. The caller holds the lock of that folder, or of one above."""

from contextlib import suppress

import xarray as xr

from sqa.adapter import Adapter
from sqa.cluster.on_dask import OnDask
from sqa.cluster.pool import Pool
from sqa.cluster.progress import Display
from sqa.config import Config
from sqa.config.sampling import Sampling
from sqa.errors import SqaError
from sqa.method.pipeline import investigate
from sqa.method.prepare import prepare
from sqa.method.result import assemble
from sqa.method.sample import Observer
from sqa.method.stopping import hopeless
from sqa.results.record import with_cost
from sqa.runfolder import identity, kept, timing
from sqa.runfolder.folder import RunFolder, tiling
from sqa.runfolder.partial import PartialResult
from sqa.runfolder.saved_config import save_config


def check(adapter: Adapter, config: Config, folder: RunFolder) -> Config:
    """Refuse a folder that is another campaign's. Returns the config with the campaign's own defaults."""
    config = identity.check(folder, adapter, config)[0]
    kept.check_result(folder, config, adapter.free_keys)
    return config


def claim(adapter: Adapter, config: Config, folder: RunFolder) -> Config:
    """Make the folder this campaign's, and tidy it. Returns the config with the campaign's own defaults."""
    folder.create()
    kept.set_aside_if_unique(folder, check(adapter, config, folder))
    config = identity.claim(folder, adapter, config)
    folder.sweep()
    save_config(folder, config)
    folder.note("running", requested=config.sampling.realizations)
    _retry_failures(folder, config.sampling)
    return config


def complete(adapter: Adapter, config: Config, folder: RunFolder, pool: Pool, name: str = "") -> xr.DataTree:
    """Do whatever a claimed folder still lacks. `name` goes before each line of progress."""
    partial = PartialResult(folder.path)
    try:
        adapter = _as_begun(adapter, folder)
        with Display(name) as display, OnDask(adapter, folder, pool, display) as executor:
            observer = Observer(folder.path, partial.notify, display.say)
            evidence = investigate(adapter, config, executor, observer)
    except (SqaError, KeyboardInterrupt):
        with suppress(SqaError, OSError):  # the first fault is the one to report
            partial.write()
        raise
    folder.note("running", used=len(evidence.ensemble.samples))
    return with_cost(assemble(evidence), timing.read_costs(folder))


def complete_stages(adapter: Adapter, config: Config, folder: RunFolder, pool: Pool, name: str) -> None:
    """All that comes before the realizations. It touches no netCDF file, so any thread may call it."""
    adapter = _as_begun(adapter, folder)
    with OnDask(adapter, folder, pool, Display(name, bar=False)) as executor:
        prepare(adapter, config, executor)


def _as_begun(adapter: Adapter, folder: RunFolder) -> Adapter:
    """An adapter that has gained unknowns since the first release goes on with that release's folders."""
    if folder.is_former() and hasattr(adapter, "as_first_released"):
        return adapter.as_first_released()
    return adapter


def _retry_failures(folder: RunFolder, sampling: Sampling) -> None:
    """Saved failures stand, unless they would end the run: then their cause may have been mended since."""
    failed = tried = 0
    for batch in tiling(folder.saved_batches(), sampling.realizations):
        failed, tried = failed + batch.failed, tried + batch.stop - batch.start
        if hopeless(failed, tried, sampling.realizations, sampling.max_failed):
            break
    else:
        return
    for batch in folder.saved_batches():
        if batch.failed:
            for index in range(batch.start, batch.stop):
                folder.failure_log(index).unlink(missing_ok=True)
            folder.batch(batch).unlink()
