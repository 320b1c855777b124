"""Plots as images to embed in a page."""

import warnings
from base64 import b64encode
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from io import BytesIO

import numpy as np
from matplotlib import style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from sqa.errors import InputError

Size = tuple[float, float]
"""The width and the height of a picture's axes, in inches."""
PLOT, ROWS, LIST, SURFACE = (2.8, 2.0), (2.4, 2.0), (2.9, 2.9), (2.7, 2.2)
# The canvas has room for any label, and is cropped afterwards: a layout engine would double the time.
CORNER, MARGINS, DPI, BORDER = (1.6, 0.8), (2.9, 1.6), 150, 8
PAGE_DPI = 105
WIDE = 4.5
"""Inches of axes, from which a picture has a row of the page to itself."""
# With a fixed height for titles, matplotlib does not measure every tick label once more.
STYLE = {"font.size": 9, "axes.formatter.limits": (-3, 4), "axes.titley": 1.0}


@dataclass(frozen=True)
class Picture:
    caption: str
    png: str = ""
    """In base 64."""
    width: int = 0
    """On the page, so that all pictures have the same size of type."""
    is_wide: bool = False
    remark: str = ""
    """Follows the caption."""
    fault: str = ""
    """Why there is no image."""


def map_size(aspect: float, larger: float = 1) -> Size:
    """Axes of this shape: a third of the page's width if that leaves them an inch high, or else more."""
    width = larger * min(2.5, 2.6 * aspect) if aspect < 2.5 else float(np.clip(1.6 * aspect, WIDE, 8.4))
    return width, width / aspect


def picture(caption: str, draw: Callable[..., object], size: Size = PLOT, remark: str = "") -> Picture | None:
    """Call draw(ax=...). None where the result has nothing to show, as with an output that does not vary."""
    with style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the caption has the name in full
        whole = (size[0] + MARGINS[0], size[1] + MARGINS[1])
        canvas = FigureCanvasAgg(Figure(whole, DPI))
        try:
            left, bottom, width, height = np.divide([CORNER, size], whole).ravel()
            draw(ax=canvas.figure.add_axes((left, bottom, width, height)))
            canvas.draw()
        except InputError:
            return None
        except Exception as error:  # one picture must not cost a long run its report
            return Picture(caption, fault=repr(error))
    image, png = _cropped(np.asarray(canvas.buffer_rgba())), BytesIO()
    image.save(png, "png", compress_level=3)
    width = round(image.width * PAGE_DPI / DPI)
    return Picture(caption, b64encode(png.getvalue()).decode(), width, size[0] >= WIDE, remark)


def gathered(caption: str, pictures: Iterable[Picture | None]) -> list[Picture]:
    """Those that have something to show. A fault in choosing them ends the list, and is its last entry."""
    found: list[Picture] = []
    try:
        found.extend(each for each in pictures if each)
    except InputError:
        pass
    except Exception as error:
        found.append(Picture(caption, fault=repr(error)))
    return found


def _cropped(rgba: np.ndarray) -> Image.Image:
    inked = rgba.view(np.uint32)[..., 0] != 0xFFFFFFFF
    rows, columns = (np.flatnonzero(inked.any(axis=axis)) for axis in (1, 0))
    top, left = max(rows[0] - BORDER, 0), max(columns[0] - BORDER, 0)
    return Image.fromarray(rgba[top : rows[-1] + BORDER, left : columns[-1] + BORDER]).convert("RGB")
