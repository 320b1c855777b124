"""A program sees a run's progress by default, and can silence or capture it."""

import subprocess
import sys

import pytest

PROGRAM = """
import logging, sys
{before}
import sqa
logger = logging.getLogger("sqa.cluster.progress")
logger.info("base ...")
logger.warning("damaged")
"""


@pytest.mark.parametrize(
    ("before", "out", "err"),
    [
        ("", "", "base ...\ndamaged\n"),
        ("logging.getLogger('sqa').setLevel(logging.WARNING)", "", "damaged\n"),
        ("logging.basicConfig(stream=sys.stdout, format='%(levelname)s')", "INFO\nWARNING\n", ""),
        ("logging.getLogger('sqa').addHandler(logging.NullHandler())", "", ""),
    ],
)
def test_the_program_decides_where_the_log_goes(before, out, err):
    command = [sys.executable, "-c", PROGRAM.format(before=before)]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert (done.stdout, done.stderr) == (out, err)


def test_progress_is_logged_and_not_printed(caplog, capsys):
    from sqa.cluster.progress import Display

    caplog.set_level("INFO", "sqa")  # a dask cluster that is up has muted pytest's handler
    with Display("cells = 8, 5%: ") as display:
        display.begin(["base"])
    assert caplog.messages == ["cells = 8, 5%: base ..."]
    assert capsys.readouterr() == ("", "")
