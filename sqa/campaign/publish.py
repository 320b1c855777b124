"""The end of a run: its result, and all that is made from it, so that none of that is of an older result."""

import logging

import xarray as xr

from sqa.errors import InputError
from sqa.export import EXPORT, export, remove_exported
from sqa.results.files import open_result, write_result
from sqa.runfolder.folder import RunFolder

logger = logging.getLogger(__name__)


def store(result: xr.DataTree, folder: RunFolder) -> None:
    """Write result.nc. If the former one had been exported, the new one is."""
    # First, so that a kill leaves no export at all sooner than a stale one.
    was_exported = remove_exported(folder.path / EXPORT)
    write_result(result, folder.path)
    if was_exported:
        try:
            with open_result(folder.path) as written:
                export(written, folder.path / EXPORT)
        except InputError as error:
            logger.warning("The new result was not exported. %s", error)


def publish(result: xr.DataTree, folder: RunFolder) -> None:
    """Write result.nc, any export, and the report."""
    from sqa.report.page import write_report

    store(result, folder)
    with open_result(folder.path) as written:
        write_report(written, folder.path)
