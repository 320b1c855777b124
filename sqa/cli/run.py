"""`sqa run`: the main job."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from sqa.errors import InputError, RunError
from sqa.imports import uncollected

ConfigPath = Annotated[
    Path,
    typer.Argument(
        metavar="CONFIG", help="A TOML config, an OpenFOAM case folder or an SU2 .cfg.", show_default=False
    ),
]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="DIR", help="The run folder; runs/NAME by default.")
]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", metavar="TABLE.KEY=VALUE", help="Change a key.")
]


def run(config: ConfigPath, output: Output = None, overrides: Overrides = None) -> None:
    """Solve, correct and sample; write DIR/result.nc and DIR/report.html. Run again, it resumes."""
    from sqa.config import Config

    parsed = Config.from_file(config, overrides or ())

    with uncollected():
        from sqa.campaign import run as campaign
        from sqa.report.terminal import print_summary
        from sqa.runfolder.folder import default_folder

    folder = output or default_folder(config)
    try:
        with naming(config):
            result = campaign.run(parsed, folder)
    except KeyboardInterrupt:
        raise RunError(f"Stopped. All finished work is saved in {folder}; run again to resume.") from None
    with result:
        print_summary(result, folder)


@contextmanager
def naming(config: Path) -> Iterator[None]:
    """Add the file's name to a fault in a key that only the adapter can judge."""
    try:
        yield
    except InputError as error:
        if re.match(r"\[solver\]|(solver|model|sampling|study)\.", str(error)):
            raise InputError(f"{config}: {error}") from None
        raise
