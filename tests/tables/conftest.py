import pytest
from openpyxl import Workbook

from sqa.tables.series import Selection
from sqa.tables.studies import read_study


@pytest.fixture
def read(tmp_path):
    """Read a table from its text."""

    def read(text, encoding="utf-8", **selection):
        (tmp_path / "study.txt").write_text(text, encoding)
        return read_study(tmp_path / "study.txt", Selection(**selection))

    return read


@pytest.fixture
def read_sheet(tmp_path):
    """Read a workbook from its rows."""

    def read_sheet(*rows, **selection):
        book = Workbook()
        for row in rows:
            book.active.append(row)
        book.save(tmp_path / "study.xlsx")
        return read_study(tmp_path / "study.xlsx", Selection(**selection))

    return read_sheet
