"""`sqa richardson`: grid-study estimators on tables and solver histories."""

import json
import re
import shlex
import sys
from dataclasses import replace
from enum import StrEnum
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sqa.errors import InputError

if TYPE_CHECKING:
    from sqa.richardson.study import Amount, Amounts, Study
    from sqa.tables.series import Selection, Series


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"
    markdown = "markdown"
    latex = "latex"


class Decimal(StrEnum):
    point = "point"
    comma = "comma"


def _option(panel: str, metavar: str | None, text: str, *names: str, **settings: Any) -> Any:
    return typer.Option(
        *names, metavar=metavar, help=text, rich_help_panel=panel, show_default=False, **settings
    )


_Texts = list[str] | None
_SIZES, _AMOUNT = "COLUMN|LIST", "[NAME=]X[%]"


def richardson(
    files: Annotated[
        list[Path], typer.Argument(help="Tables with a row a grid, or one solver history a grid.")
    ],
    method: Annotated[
        _Texts, _option("Methods", "M", "An estimator; repeat for more. All by default.")
    ] = None,
    formal_order: Annotated[float, _option("Methods", "P", "The scheme's order; 2 by default.")] = 2,
    target: Annotated[_Texts, _option("Methods", _AMOUNT, "Find the grid for this uncertainty.")] = None,
    variation: Annotated[
        bool, _option("Methods", None, "Add coefficients of variation.", "--variation")
    ] = False,
    spacing: Annotated[
        str | None, _option("Input", _SIZES, "The spacing's column, or one a history.")
    ] = None,
    cells: Annotated[
        str | None, _option("Input", _SIZES, "The cell count's column, or one a history.")
    ] = None,
    dim: Annotated[int | None, _option("Input", "D", "Dimensions that the cells fill.", min=1, max=3)] = None,
    quantity: Annotated[_Texts, _option("Input", "NAME", "A column to study; all by default.")] = None,
    omit_grid: Annotated[list[int] | None, _option("Input", "K", "Leave out a grid; 1 is finest.")] = None,
    window: Annotated[str | None, _option("Input", "ROWS[%]", "Average the end of each history.")] = None,
    decimal: Annotated[Decimal | None, _option("Input", None, "The decimal mark, if unclear.")] = None,
    experiment: Annotated[_Texts, _option("Validation", "[NAME=]X", "The measured value.")] = None,
    experiment_uncertainty: Annotated[_Texts, _option("Validation", _AMOUNT, "Its uncertainty.")] = None,
    time_uncertainty: Annotated[_Texts, _option("Validation", _AMOUNT, "That of the time step.")] = None,
    time_study: Annotated[Path | None, _option("Validation", "FILE", "Or a table with a dt column.")] = None,
    time_order: Annotated[float, _option("Validation", "P", "The time scheme's order; 2 by default.")] = 2,
    style: Annotated[Format, _option("Output", None, "How to print the results.", "--format")] = Format.table,
    as_json: Annotated[bool, _option("Output", None, "The same as --format json.", "--json")] = False,
    plot: Annotated[Path | None, _option("Output", "FILE", "Draw the convergence: png, svg or pdf.")] = None,
    report: Annotated[Path | None, _option("Output", "FILE", "Write an HTML report.")] = None,
) -> None:
    """Estimate discretization error from results on two or more grids."""
    from sqa.richardson.analysis import analyse
    from sqa.richardson.study import Request
    from sqa.tables.series import Selection
    from sqa.tables.studies import read_time_study

    if as_json and style not in (Format.table, Format.json):
        raise InputError(f"--json and --format {style} conflict. Give one.")
    if time_study and time_uncertainty:
        raise InputError("--time-study and --time-uncertainty conflict. Give one.")
    mark = {None: None, Decimal.point: ".", Decimal.comma: ","}[decimal]
    request = Request(
        methods=tuple(name.strip().lower() for names in method or () for name in names.split(",")),
        formal_order=formal_order,
        variation=variation,
        target=_amounts(target, "--target"),
        experiment=_amounts(experiment, "--experiment"),
        experiment_uncertainty=_amounts(experiment_uncertainty, "--experiment-uncertainty"),
        time_uncertainty=_amounts(time_uncertainty, "--time-uncertainty"),
        time_study=read_time_study(time_study, mark) if time_study else None,
        time_order=time_order,
    )
    selection = Selection(spacing, cells, dim, tuple(quantity or ()), tuple(omit_grid or ()), mark)
    study = analyse(_read(files, selection, window), request)
    if plot:
        _save_plot(study, plot)
    if report:
        from sqa.report.grid_page import write_grid_report

        write_grid_report(study, report, files, shlex.join(["sqa", *sys.argv[1:]]))
    _print(study, Format.json if as_json else style, advise=not method)


def _amount(text: str, option: str) -> "Amount":
    from sqa.richardson.study import Amount
    from sqa.tables.numbers import parse_number

    is_share = text.strip().endswith("%")
    size = parse_number(text.strip().removesuffix("%"))
    if not isfinite(size) or "," in text or (is_share and option == "--experiment"):
        raise InputError(f"{option}: '{text}' is not a usable number. Write one such as 0.25.")
    if (size < 0 and option != "--experiment") or (size == 0 and option in ("--target", "--window")):
        raise InputError(f"{option}: '{text}' is too small. Give a positive number.")
    return Amount(size / 100 if is_share else size, is_share)


def _amounts(texts: _Texts, option: str) -> "Amounts":
    parts = (text.rpartition("=") for text in texts or ())
    return {name.strip() or None: _amount(size, option) for name, _, size in parts}


def _sizes(text: str | None, option: str) -> list[float]:
    """The numbers of a list such as 18000,8000,4500; none if the text names a column."""
    if not text or not re.fullmatch(r"[-+.\d][-+.\deE]*([,\s]+[-+.\deE]+)+", text.strip()):
        return []
    sizes = [_amount(part, option).size for part in re.split(r"[,\s]+", text.strip())]
    if 0 in sizes:
        raise InputError(f"{option}: a grid has size 0. List positive numbers, with no thousands marks.")
    return sizes


def _read(files: list[Path], selection: "Selection", window: str | None) -> "list[Series]":
    import numpy as np

    from sqa.tables.histories import read_histories
    from sqa.tables.runs.settling import Window
    from sqa.tables.studies import read_study

    spacings, counts = _sizes(selection.spacing, "--spacing"), _sizes(selection.cells, "--cells")
    if not (spacings or counts):
        if window:
            raise InputError("--window averages histories. List their grids with --cells or --spacing.")
        zones = [(file, zone) for file in files for zone in read_study(file, selection)]
        if len(files) == 1:
            return [zone for _, zone in zones]
        return [
            replace(zone, zone=f"{file}: {zone.zone}" if zone.zone else str(file)) for file, zone in zones
        ]

    if not (spacings or selection.dimension):
        raise InputError("Cell counts give a spacing only with the dimension. Give --dim 2 or --dim 3.")
    if spacings and counts and len(spacings) != len(counts):
        raise InputError("--spacing and --cells differ in length. Give one of each for each history.")
    h = np.array(spacings) if spacings else np.array(counts) ** (-1 / (selection.dimension or 1))
    end = _amount(window, "--window") if window else None
    if end and (end.size > 1 if end.is_share else end.size % 1):
        raise InputError(
            f"--window: '{window}' is no part of a history. Give rows, as 200, or a share, as 20%."
        )
    average = Window(end.size, end.is_share) if end else None
    return [read_histories(files, h, np.array(counts) if counts else None, selection, average)]


def _save_plot(study: "Study", path: Path) -> None:
    from sqa.ownership import require_writable
    from sqa.report.grid_study import convergence_figure
    from sqa.report.marks import figure_metadata, is_figure

    if path.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"{path}: the plot's format is unknown. End the name in .png, .svg or .pdf.")
    require_writable(path, is_figure)
    try:
        convergence_figure(study).savefig(path, dpi=130, metadata=figure_metadata(path))
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Check the folder.") from None


def _print(study: "Study", style: Format, advise: bool) -> None:
    from sqa.richardson import asme, summary

    if style is Format.json:
        text = json.dumps(summary.records(study), indent=2, allow_nan=False)
    else:
        writers = {Format.csv: asme.as_csv, Format.markdown: asme.as_markdown, Format.latex: asme.as_latex}
        text = writers.get(style, summary.as_text)(study)
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)

    notes = [f"note: {note}" for note in study.notes] + [f"warning: {warning}" for warning in study.warnings]
    for each in study.quantities:
        notes += [f"warning: {each.title}: {warning}" for warning in each.warnings]
        if advise and style not in (Format.table, Format.markdown):  # those two carry the advice themselves
            notes.append(f"{each.title}: {summary.recommendation(each)}")
    for note in notes:
        print(summary.printable(note), file=sys.stderr)
