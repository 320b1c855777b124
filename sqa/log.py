"""Where sqa's log goes. Each module logs under its own name, and so beneath the logger `sqa`.

A run takes minutes or days, so its progress is shown by default, on standard error. A program that sets up
`logging` gets the records instead, and `logging.getLogger("sqa").setLevel(logging.WARNING)` silences them.
"""

import logging
import sys


class _UnlessHandled(logging.Handler):
    """Prints a record only if the program has no handler of its own for it."""

    def emit(self, record: logging.LogRecord) -> None:
        logger: logging.Logger | None = logging.getLogger(record.name)
        while logger:
            if any(handler is not self for handler in logger.handlers):
                return
            logger = logger.parent if logger.propagate else None
        try:
            # Looked up each time, since a progress bar or a notebook puts a stream of its own there.
            print(self.format(record), file=sys.stderr, flush=True)
        except (OSError, ValueError):  # a closed terminal is no reason to end a run
            self.handleError(record)


def show_by_default() -> None:
    """Keeps any level that the program chose before it imported sqa."""
    logger = logging.getLogger("sqa")
    if logger.level == logging.NOTSET:
        logger.setLevel(logging.INFO)
    logger.addHandler(_UnlessHandled())
