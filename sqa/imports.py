"""Load the large libraries without the garbage collector, in a process that is sqa's own."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def uncollected() -> Iterator[None]:
    """What is made inside lasts as long as the process, so searching it for garbage only costs time.

    That is a sixth of the time of the imports, and as much again in later collections and at exit.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
