"""`sqa export`: a run's fields and regions, for other programs."""

from pathlib import Path
from typing import Annotated

import typer


def export(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A run folder.", show_default=False)],
) -> None:
    """Write the correction, the band and the regions to refine in DIR/export, for ParaView and the solver."""
    from sqa.export import EXPORT, export
    from sqa.results.files import open_result

    with open_result(folder) as result:
        print(*export(result, (folder if folder.is_dir() else folder.parent) / EXPORT), sep="\n")
