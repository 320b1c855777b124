"""The main job."""

import tempfile
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr
from distributed import Client

from sqa.adapter import Adapter
from sqa.adapter.calls import check_declarations
from sqa.adapter.loading import load_adapter
from sqa.campaign import single
from sqa.campaign.driving import driving
from sqa.campaign.members.running import Members
from sqa.campaign.publish import publish
from sqa.cluster.pool import Pool
from sqa.config import Config
from sqa.errors import InputError
from sqa.estimators.memory import refuse_too_large
from sqa.results.files import open_result
from sqa.runfolder.folder import RunFolder, default_folder


def run(
    config: str | Path | Config | Adapter,
    output: str | Path | None = None,
    *,
    client: Client | None = None,
    **tables: Mapping[str, Any],
) -> xr.DataTree:
    """Put error bars on a solution, and return the result. Called again with the same folder, it resumes.

    Args:
        config: A TOML file, an OpenFOAM case folder, a `Config`, or an `Adapter` object.
        output: The run folder. For a path it is runs/NAME by default; otherwise nothing is kept without it.
        client: Your own dask client, in place of the workers that [cluster] describes.
        tables: Changes to the config's tables, as in sampling={"realizations": 100}.

    Examples:
        >>> with sqa.run("vortex.toml", "runs/first", sampling={"realizations": 8}) as found:
        ...     bool(found["uncertainty/drag"] > 0)
        True
    """
    adapter = None
    if isinstance(config, Adapter):
        check_declarations(config)
        if tables.keys() & {"solver", "study"}:
            raise InputError("An adapter object is built already. For `solver` or `study`, give a config.")
        adapter, config = config, Config(solver={"adapter": type(config).__qualname__})
    elif isinstance(config, str | Path):
        output, config = output or default_folder(Path(config)), Config.from_file(config)
    elif not isinstance(config, Config):
        raise InputError(f"sqa.run cannot take {config!r}. Give a TOML file, a Config or an Adapter object.")
    config = config.updated(**tables)
    work = _work(config, adapter)
    if output is None:
        # Other nodes are likelier to see the working folder than this one's temporary files.
        parent = None if config.cluster.kind == "local" else Path.cwd()
        with tempfile.TemporaryDirectory(prefix="sqa-", dir=parent, ignore_cleanup_errors=True) as scratch:
            folder = RunFolder(Path(scratch))
            with driving(folder, config, client) as pool:
                return work(folder, pool).load(scheduler="synchronous")

    folder = RunFolder(Path(output).absolute())
    with driving(folder, config, client) as pool:
        with pool:  # the workers' jobs end before the report is drawn
            result = work(folder, pool)
        publish(result, folder)
    return open_result(folder.path)


def _work(config: Config, adapter: Adapter | None) -> Callable[[RunFolder, Pool], xr.DataTree]:
    """The adapters are built now, so that bad input leaves no folder behind."""
    if config.study:
        return Members.of(config).run
    adapter = adapter or load_adapter(config.solver, config.folder)
    refuse_too_large(adapter, config.cluster)
    return partial(run_campaign, adapter, config)


def run_campaign(adapter: Adapter, config: Config, folder: RunFolder, pool: Pool) -> xr.DataTree:
    return single.complete(adapter, single.claim(adapter, config, folder), folder, pool)
