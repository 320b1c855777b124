"""Write and open result.nc."""

import errno
import os
from pathlib import Path

import dask
import xarray as xr

from sqa.atomic import disk_full, nearly_full, replacing
from sqa.errors import InputError
from sqa.results import FORMAT_VERSION, PARTIAL, RESULT
from sqa.results.checksum import append_checksum, fails_checksum, has_checksum

# HDF5's locks fail on some cluster file systems, and guard nothing here: no file changes once it is named.
os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")


def write_result(result: xr.DataTree, folder: Path, name: str = RESULT) -> None:
    """Write a result by rename, so that a kill never leaves half a file.

    Lazy arrays pass through a chunk at a time.
    """
    with replacing(folder / name) as draft, dask.config.set(scheduler="synchronous"):
        try:
            result.to_netcdf(draft, engine="netcdf4")
        except (RuntimeError, OSError) as error:
            # netCDF hides the system's reason.
            if nearly_full(folder):
                raise disk_full(folder / name) from None
            if isinstance(error, OSError) or not str(error).startswith("NetCDF"):
                raise
            raise OSError(errno.EIO, str(error)) from None
        append_checksum(draft)
    if name == RESULT:
        (folder / PARTIAL).unlink(missing_ok=True)


def is_result(path: Path) -> bool | None:
    """Whether sqa wrote this file. None if it is no netCDF file at all, as a damaged result may not be."""
    import netCDF4

    if has_checksum(path):
        return True
    try:
        with netCDF4.Dataset(path) as file:
            return {"format_version", "config", "trust"} <= set(file.ncattrs())
    except (OSError, RuntimeError, ValueError):
        return None


def open_result(path: str | Path) -> xr.DataTree:
    """Open a result, as a DataTree with the `.sqa` accessor. Values stay on disk until they are used.

    Args:
        path: A result file, or a run folder. A folder with no finished result gives its partial one.

    Raises:
        InputError: If there is no result, or if the file fails its checksum.

    Examples:
        >>> with sqa.open_result(run_folder) as opened:
        ...     opened["uncertainty/pressure"].dims
        ('cell',)
    """
    file = Path(path)
    if file.is_dir():
        file = next((file / name for name in (RESULT, PARTIAL) if (file / name).is_file()), file / RESULT)
    if not file.is_file():
        if (file.parent / "progress.json").is_file():
            raise InputError(f"{file.parent} has no result yet. `sqa status` shows how far the run is.")
        raise InputError(f"{file}: no such result. Name the folder that `sqa run` wrote.")
    try:
        if fails_checksum(file):
            raise ValueError("it is damaged, and fails its checksum")
        result = xr.open_datatree(file, engine="netcdf4")
    except (OSError, ValueError) as error:
        raise InputError(f"{file} is not a readable result ({error}). Run the config again.") from None
    found = result.attrs.get("format_version")
    if found is None or found > FORMAT_VERSION:
        result.close()
        cause = (
            "was not written by sqa. Name a result.nc" if found is None else "is from a later sqa. Upgrade"
        )
        raise InputError(f"{file} {cause}.")
    return result
