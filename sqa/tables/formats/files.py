"""Open a file of any known kind as tables."""

from io import BytesIO
from pathlib import Path
from typing import NamedTuple

from sqa.errors import InputError
from sqa.tables.formats.delimited import read_delimited
from sqa.tables.formats.markdown import is_markdown, read_markdown
from sqa.tables.formats.monitors import is_fluent, is_openfoam, read_fluent, read_openfoam
from sqa.tables.formats.tecplot import is_tecplot, read_tecplot
from sqa.tables.formats.workbook import read_workbook
from sqa.tables.remarks import Remarks
from sqa.tables.table import Table
from sqa.text import decode

_LONGEST_LINE = 500_000  # characters: a hundred for each column of the widest table
_READERS = (
    (is_tecplot, read_tecplot),
    (is_openfoam, read_openfoam),
    (is_fluent, read_fluent),
    (is_markdown, read_markdown),
)


class Limits(NamedTuple):
    """The largest file that is read, and what to tell the user who has a larger one."""

    megabytes: int
    lines: int
    remedy: str


def read_tables(path: Path, limits: Limits, remarks: Remarks) -> list[Table]:
    """The file's tables. Its content, not its name, tells its kind."""
    content, source = _content(path, limits), str(path)
    if content.startswith(b"PK\x03\x04"):
        tables = read_workbook(BytesIO(content), source, remarks)
    else:
        text = decode(content, source)
        if text.count("\n") > limits.lines:
            raise InputError(f"{path}: the file is over the limit of {limits.lines:,} lines. {limits.remedy}")
        if max(map(len, text.split("\n"))) > _LONGEST_LINE:
            raise InputError(
                f"{path}: a line is over the limit of {_LONGEST_LINE:,} characters. Give a line to each row."
            )
        reader = next((read for recognizes, read in _READERS if recognizes(text)), read_delimited)
        tables = reader(text, source, remarks)
    if not (tables := [table for table in tables if table.rows]):
        raise InputError(
            f"{path}: no table of numbers was found. Give a header such as 'h,drag', then a row a grid."
        )
    return tables


def _content(path: Path, limits: Limits) -> bytes:
    """The bytes, read once and no further than the limit, since a pipe states no size."""
    most = limits.megabytes * 10**6
    try:
        with path.open("rb") as stream:
            content = stream.read(most + 1)
    except OSError as error:
        if path.is_dir():
            raise InputError(
                f"{path}: this is a folder. Name a table in it, or list each grid's size with --cells."
            ) from None
        cause = (
            "no such file" if isinstance(error, FileNotFoundError) else f"cannot be read ({error.strerror})"
        )
        raise InputError(f"{path}: {cause}. Check the path.") from None
    if len(content) > most:
        raise InputError(f"{path}: the file is over the limit of {limits.megabytes} MB. {limits.remedy}")
    return content
