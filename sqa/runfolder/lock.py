"""One driver to a folder.

The system's file lock decides, and dies with its holder. Some cluster file systems have none, or keep it
to one node, so the file also names its holder, who touches it every few seconds.
"""

import errno
import json
import os
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sqa.atomic import cannot_write
from sqa.errors import InputError
from sqa.runfolder.folder import read_json

HEARTBEAT = 5.0
"""Seconds between two touches of the lock by its holder."""
SILENCE = 60.0
"""Seconds without a heartbeat, after which a driver on another host counts as dead."""


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    path = folder / "lock"
    try:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise InputError(f"{folder} cannot be written ({error.strerror}). Name another folder.") from None
    try:
        if not _try_lock(descriptor) or _outlasts_silence(folder):
            raise in_use(folder)
        with _signed(descriptor, path):
            yield
    finally:
        os.close(descriptor)


def holder(folder: Path) -> dict[str, Any] | None:
    """The `host` and `pid` of the folder's driver, if it has a live one."""
    record = read_json(folder / "lock")
    if not record or not {"host", "pid", "started"} <= record.keys():
        return None
    if record["host"] != socket.gethostname():
        return record if time.time() - _touched(folder) < SILENCE else None
    import psutil  # here, so that reading a finished folder needs nothing of the system

    with suppress(psutil.Error):
        process = psutil.Process(record["pid"])
        # The start time tells the holder from a later process with its number.
        if abs(process.create_time() - record["started"]) < 2 and process.status() != psutil.STATUS_ZOMBIE:
            return record
    return None


def in_use(folder: Path) -> InputError:
    driver = holder(folder)
    who = f" (process {driver['pid']} on {driver['host']})" if driver else ""
    return InputError(
        f"{folder} is in use by another run{who}. Wait for it, stop it, or name another folder."
    )


def _try_lock(descriptor: int) -> bool:
    import fcntl  # POSIX only, and reading a folder takes no lock

    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.EAGAIN, errno.EACCES)  # any other means that there are no locks
    return True


def _outlasts_silence(folder: Path) -> bool:
    """Whether the named holder lives. One on another host is watched until it beats or falls silent."""
    seen, deadline = _touched(folder), time.monotonic() + SILENCE
    while (driver := holder(folder)) and time.monotonic() < deadline:
        if driver["host"] == socket.gethostname() or _touched(folder) != seen:
            return True
        time.sleep(HEARTBEAT / 10)
    return False


def _touched(folder: Path) -> float:
    with (folder / "lock").open("rb") as file:  # opening makes NFS ask the server
        return os.fstat(file.fileno()).st_mtime


@contextmanager
def _signed(descriptor: int, path: Path) -> Iterator[None]:
    import psutil

    record = {"host": socket.gethostname(), "pid": os.getpid(), "started": psutil.Process().create_time()}
    try:
        os.ftruncate(descriptor, 0)
        os.write(descriptor, json.dumps(record).encode())
        os.fsync(descriptor)
    except OSError as error:
        raise cannot_write(path, error) from None
    released = threading.Event()

    def beat() -> None:
        while not released.wait(HEARTBEAT):
            with suppress(OSError):
                os.utime(path)

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        released.set()
        # Emptied and not removed, or two later drivers could each lock a file of this name.
        with suppress(OSError):
            os.ftruncate(descriptor, 0)
