"""`sqa report`: draw a run's report again, and say what would reach a target."""

from pathlib import Path
from typing import Annotated

import typer

from sqa.errors import InputError


def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.", show_default=False)],
    wanted: Annotated[
        list[str] | None,
        typer.Option("--target", metavar="OUTPUT=BAND", help="The band that you need, as in drag=1%."),
    ] = None,
) -> None:
    """Draw DIR/report.html again from DIR/result.nc. With a target, print what would reach it."""
    from sqa.results.files import open_result

    targets = dict(map(_target, wanted or ()))
    with open_result(folder) as result:
        from sqa.advice import advise_all
        from sqa.report.page import write_report

        for advice in advise_all(result, [], targets).values():
            print(advice)
        print(write_report(result, folder if folder.is_dir() else folder.parent, targets))


def _target(text: str) -> tuple[str, str]:
    name, _, band = text.rpartition("=")
    if not (name and band):
        raise InputError(f"--target {text} names no output and band. Write it as drag=0.002 or drag=1%.")
    return name, band
