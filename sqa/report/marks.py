"""How a page or a figure that sqa wrote is told from one of the user's."""

import re
from pathlib import Path

from sqa.ownership import head

REPORT = "report.html"
FIGURE_MARK = "Drawn by sqa"
_PAGE = re.compile(rb'<link rel="icon" href="data:,">\n<title>.*?: error bars</title>\n<style>', re.DOTALL)


def is_page(path: Path) -> bool:
    """Whether sqa wrote this page. Every page of every release begins as templates/page.html does."""
    return bool(_PAGE.search(head(path, 4096)))


def figure_metadata(path: Path) -> dict[str, str]:
    """The metadata to give matplotlib's `savefig`, so that `is_figure` knows the file."""
    return {"Software" if path.suffix.lower() == ".png" else "Creator": FIGURE_MARK}


def is_figure(path: Path) -> bool:
    """Whether sqa drew this figure.

    A PNG or an SVG has its metadata near the start, and a PDF near the end.
    """
    return FIGURE_MARK.encode() in head(path, 2**26)
