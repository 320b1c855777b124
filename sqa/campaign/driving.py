"""What a driver holds from start to end: the folder's lock, the workers, and the signals that stop it."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from distributed import Client

from sqa.atomic import NO_ROOM, cannot_write
from sqa.cluster.pool import Pool
from sqa.config import Config
from sqa.errors import SqaError
from sqa.runfolder.folder import RunFolder
from sqa.runfolder.lock import locked
from sqa.runfolder.trespass import refuse_trespass


@contextmanager
def driving(folder: RunFolder, config: Config, client: Client | None) -> Iterator[Pool]:
    """Hold the folder and its workers, and record how the run ends."""
    pool = Pool(config.cluster.for_solver(config.solver), folder.logs, client)
    refuse_trespass(folder)
    folder.create()
    with locked(folder.path), _stoppable():
        before = folder.progress()
        try:
            try:
                with pool:
                    yield pool
            except OSError as error:
                if error.errno not in NO_ROOM:
                    raise
                raise cannot_write(folder.path, error) from None
        except BaseException as error:
            stopped = isinstance(error, KeyboardInterrupt)
            # A config that is refused leaves the record of a finished run as it was.
            if before.get("state") != "finished" or folder.progress() != before:
                with suppress(SqaError):
                    message = "Run again to resume." if stopped else str(error)
                    folder.note("stopped" if stopped else "failed", message=message)
            raise
        folder.note("finished")


@contextmanager
def _stoppable() -> Iterator[None]:
    """Make SIGTERM and SIGHUP act as Ctrl-C does, unless the program has its own use for them.

    Only the first signal counts: a second would cut short the cancelling of the jobs.
    """
    usual = {
        signal.SIGINT: signal.default_int_handler,
        signal.SIGTERM: signal.SIG_DFL,
        signal.SIGHUP: signal.SIG_DFL,
    }
    in_main_thread = threading.current_thread() is threading.main_thread()
    numbers = [number for number in usual if in_main_thread and signal.getsignal(number) == usual[number]]

    def stop(*_: object) -> None:
        for number in numbers:
            signal.signal(number, lambda *_: None)
        raise KeyboardInterrupt

    for number in numbers:
        signal.signal(number, stop)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, usual[number])  # type: ignore[arg-type]
