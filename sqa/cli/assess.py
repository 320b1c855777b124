"""`sqa assess`: the reliability study."""

import os
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from sqa.errors import RunError


class Part(StrEnum):
    HELD_OUT = "held-out"
    ENGINEERING = "engineering"
    FAIR = "fair"
    TUNING = "tuning"
    ALL = "all"


PARTS = (
    "`held-out` has exact answers, `engineering` runs OpenFOAM and SU2, and `fair` has the meshes that suit "
    "a grid study. The constants were chosen on `tuning`."
)


def assess(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR")] = Path("runs/assess"),
    part: Annotated[Part, typer.Option(help=PARTS)] = Part.HELD_OUT,
    family: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Only these families.")] = None,
    largest: Annotated[int | None, typer.Option(metavar="N", help="The most cells across a mesh.")] = None,
    workers: Annotated[int, typer.Option(min=1, max=256, metavar="N")] = min(os.cpu_count() or 1, 8),
) -> None:
    """Score the one-mesh bands and every Richardson estimator against known answers. It resumes."""
    from sqa.assess import figures, run, tables
    from sqa.atomic import cannot_write, write_text

    chosen = run.choose(part, family or (), largest)
    run.refuse_trespass(output)
    try:
        scores, notes = run.assess(chosen, output, workers)
    except KeyboardInterrupt:
        raise RunError(f"Stopped. All finished work is saved in {output}; run again to resume.") from None
    except OSError as error:
        raise cannot_write(output, error) from None
    text = "\n".join([tables.markdown(scores), *notes])
    write_text(output / run.SCORES, scores.to_csv(index=False))
    write_text(output / run.TABLES, text)
    print(text)
    shown = scores if part != Part.ALL else scores[scores.part.isin([Part.HELD_OUT, Part.ENGINEERING])]
    names = [run.TABLES, run.SCORES, *(path.name for path in figures.draw(shown, output))]
    print(f"Wrote {', '.join(names)} in {output}", file=sys.stderr)
