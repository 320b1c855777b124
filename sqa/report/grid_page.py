"""The HTML report of `sqa richardson`."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from matplotlib.axes import Axes

from sqa import __version__
from sqa.errors import InputError
from sqa.report.digits import MISSING, band_text, share_text, value_text
from sqa.report.grid_study import MOST_PANELS, plot_convergence
from sqa.report.markup import write_page
from sqa.report.pictures import picture
from sqa.report.table import Table
from sqa.richardson.study import QuantityStudy, Study
from sqa.richardson.summary import grid_rows, method_rows, number, recommendation, verdict


def write_grid_report(study: Study, path: Path, files: Sequence[Path], command: str) -> Path:
    if path.suffix.lower() not in (".html", ".htm"):  # which also keeps it from replacing the table
        raise InputError(f"{path}: the report is an HTML page. End the name in .html.")
    sections = [
        {
            "title": each.title,
            "advice": recommendation(each),
            "tables": [Table("Grids", grid_rows(each)), Table("Methods", method_rows(each))],
            "picture": picture(f"{each.title} against the spacing", partial(_draw, each))
            if place < MOST_PANELS
            else None,
        }
        for place, each in enumerate(study.quantities)
    ]
    warnings = [f"{each.title}: {warning}" for each in study.quantities for warning in each.warnings]
    return write_page(
        path,
        "grid_study.html",
        title="Grid study",
        files=files,
        formal_order=study.formal_order,
        answer=Table("What to quote", [_answer(each) for each in study.quantities]),
        warnings=[*study.warnings, *warnings],
        notes=study.notes,
        unsettled=any(finding.iterative for each in study.quantities for finding in each.findings),
        sections=sections,
        command=command,
        version=__version__,
    )


def _draw(quantity: QuantityStudy, ax: Axes) -> None:
    plot_convergence(ax, quantity).set_title("")  # the caption has it


def _answer(quantity: QuantityStudy) -> dict[str, str]:
    advised, row = quantity.advice.method, {"quantity": quantity.title}
    finding = next((each for each in quantity.findings if each.method == advised), None)
    if finding is None:
        band = f"add --method {advised}" if advised else "none"
        state = quantity.findings[0].convergence
        return row | {
            "value": number(quantity.values[0]),
            "band": band,
            "method": MISSING,
            "convergence": state,
        }
    return row | {
        "value": value_text(finding.centre, finding.uncertainty),
        "band": f"± {band_text(finding.uncertainty)}",
        "method": finding.method,
        "convergence": finding.convergence,
        "order": number(finding.order, ".2f"),
        "relative": share_text(finding.uncertainty, finding.centre),
        "against experiment": verdict(finding.comparison.validated) if finding.comparison else "",
    }
