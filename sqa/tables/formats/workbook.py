"""Excel workbooks: the tables of each visible sheet."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import IO, Any
from zipfile import ZipFile

from sqa.errors import InputError
from sqa.tables.formats.layout import find_tables
from sqa.tables.remarks import Remarks
from sqa.tables.table import Row, Table

_MOST_UNPACKED = 32_000_000
_MOST_CELLS = 1_000_000  # the empty ones between others included
_MOST_TAGS = 2_000_000  # a cell takes four or more; counted before anything is parsed
_LAST_ROW = 1_048_576  # of a sheet in Excel
_MOST_ROWS = 3 * _LAST_ROW  # of all the sheets, since formats often reach a sheet's last row
_LONGEST_TEXT = 1000  # cells can share one long text, which would be copied for each


def read_workbook(stream: IO[bytes], source: str, remarks: Remarks) -> list[Table]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of the styles that openpyxl drops
            sheets = _sheets(stream, source, remarks)
    except InputError:
        raise
    except Exception as error:  # a damaged workbook fails in any of the zip, XML and openpyxl layers
        raise InputError(
            f"{source}: cannot be read as xlsx ({error}). Save it again as xlsx or CSV."
        ) from None
    tables = []
    for name, rows in sheets.items():
        found = find_tables(f"{source}, sheet '{name}'", rows, "\t", remarks)
        if rows and not found:
            remarks.note(f"{source}, sheet '{name}': skipped, as it holds no table of numbers.")
        tables += [replace(table, zone=f"{name}, {table.zone}" if table.zone else name) for table in found]
    return tables


def _too_large(source: str) -> InputError:
    return InputError(
        f"{source}: the workbook is over the limit of {_MOST_CELLS:,} cells, {_LAST_ROW:,} rows a sheet, "
        f"{_MOST_TAGS:,} XML tags or {_MOST_UNPACKED // 10**6} MB unpacked. "
        "Copy the study to a workbook of its own."
    )


def _sheets(stream: IO[bytes], source: str, remarks: Remarks) -> dict[str, list[Row]]:
    with ZipFile(stream) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED:
            raise _too_large(source)
        if sum(archive.read(member).count(b"<") for member in archive.infolist()) > _MOST_TAGS:
            raise _too_large(source)
    sheets: dict[str, list[Row]] = {}
    unsure: dict[tuple[str, int], list[str]] = {}  # rows with a cell that is stored, but has no value
    for sheet, line, cells in _rows(stream, source, results=True):
        if sheet.sheet_state != "visible":
            remarks.note(f"{source}, sheet '{sheet.title}': skipped, as it is hidden.")
            continue
        texts = [_text(cell.value) for cell in cells]
        sheets.setdefault(sheet.title, []).append(Row(line, texts))
        if any(cell.value is None and cell.data_type == "n" and hasattr(cell, "row") for cell in cells):
            unsure[sheet.title, line] = texts
    # A workbook that a script wrote has formulas with no results. Their cells must not pass for empty.
    for sheet, line, cells in _rows(stream, source, results=False) if unsure else ():
        for column, cell in enumerate(cells if (texts := unsure.get((sheet.title, line), [])) else ()):
            if cell.data_type == "f" and not texts[column]:
                texts[column] = _text(cell.value) if isinstance(cell.value, str) else "={array}"
    return {name: [row for row in rows if any(row.cells)] for name, rows in sheets.items()}


def _rows(stream: IO[bytes], source: str, results: bool) -> Iterator[tuple[Any, int, Any]]:
    """Each stored row's sheet, number and cells, which hold the formulas' results or else their text."""
    from openpyxl import load_workbook  # slow to load, and most files are text

    seen, rows = 0, count(1)
    for sheet in load_workbook(stream, read_only=True, data_only=results, keep_links=False).worksheets:
        sheet.reset_dimensions()  # some writers state them wrongly
        for line, cells in enumerate(sheet.iter_rows(), 1):
            seen += len(cells)
            if seen > _MOST_CELLS or line > _LAST_ROW or next(rows) > _MOST_ROWS:
                raise _too_large(source)
            if cells:
                yield sheet, line, cells
                if sheet.sheet_state != "visible":
                    break


def _text(value: object) -> str:
    if isinstance(value, float):
        text = repr(value)
        return text if "e" in text else f"{text}e0"  # the exponent shows that the point groups no thousands
    return "" if value is None else str(value)[:_LONGEST_TEXT].strip()
