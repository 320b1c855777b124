"""`sqa export`: a run's fields for ParaView."""

from pathlib import Path
from typing import Annotated

import typer


def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.", show_default=False)],
) -> None:
    """Write the correction and the uncertainty in DIR/export, as VTU and for OpenFOAM as its own fields."""
    from sqa.export import EXPORT, export
    from sqa.results.files import open_result

    with open_result(folder) as result:
        print(*export(result, (folder if folder.is_dir() else folder.parent) / EXPORT), sep="\n")
