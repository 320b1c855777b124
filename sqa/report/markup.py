"""Fill the HTML templates. Every value is escaped, so users' names and paths stay text."""

import re
from pathlib import Path
from typing import Any

import xarray as xr
from jinja2 import Environment, PackageLoader, StrictUndefined

from sqa.atomic import write_text
from sqa.errors import InputError, RunError
from sqa.ownership import require_writable
from sqa.report.answer import answer_tables, doubts_and_notes, verdict_of
from sqa.report.exact import misses_in_words
from sqa.report.marks import is_page

_TEMPLATES = Environment(
    loader=PackageLoader("sqa.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.filters["split_at_commands"] = re.compile(r"`(sqa [\w .=-]*)`").split


def answer_values(result: xr.DataTree) -> dict[str, Any]:
    doubts, notes = doubts_and_notes(result)
    verdict = verdict_of(result)
    is_sound = verdict[0] == "trusted" and not misses_in_words(result)
    tables = answer_tables(result)
    return {"answer": tables, "verdict": verdict, "is_sound": is_sound, "doubts": doubts, "notes": notes}


def answer_html(result: xr.DataTree) -> str:
    return _TEMPLATES.get_template("answer.html").render(answer_values(result))


def write_page(path: Path, template: str, **values: Any) -> Path:
    """Fill a template and write it by rename.

    An earlier page survives a failure, and a page of the user's is never replaced.
    """
    require_writable(path, is_page)
    page = _TEMPLATES.get_template(template).render(values)
    try:
        write_text(path, page)
    except RunError as error:
        raise InputError(str(error)) from None
    return path
