"""A wall distribution on the walls of a 3D mesh."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from sqa.errors import InputError
from sqa.report.fields import coloured, shown_as
from sqa.report.style import GUIDE
from sqa.results.quantities import array
from sqa.results.surfaces import Sight, look, surface_of
from sqa.results.views import View

SHADE = 0.25
"""How much darker a wall is where it turns away: enough to show its shape, and little enough to read it."""


def sight_of(view: View, boundary: str | None, behind: bool) -> Sight:
    """Of one wall; or of the bodies, which the domain's own walls would dwarf; or of all walls."""
    walls = array(view.result, "face_boundary")
    surface = surface_of(view.result, np.flatnonzero(np.isin(walls, boundary or view.solids or walls)))
    eyes = surface.eyes()
    if behind and len(eyes) == 1:
        raise InputError("These walls face only one way. Leave out behind=True.")
    return look(surface, eyes[behind], up=view.plane.axes[1])


def draw_surface(ax: Axes, sight: Sight, values: xr.DataArray, kind: str, text: str) -> Axes:
    data, kind, text = shown_as(values, kind, text)
    colours = coloured(ax, sight.faces, data, kind, text, values)
    colours[..., :3] = colours[..., :3] * (1 - SHADE * (1 - sight.facing[..., None]))
    height, width = sight.faces.shape
    ax.imshow(colours, origin="lower", interpolation="nearest")
    # A square frame keeps the colour bar its length, however slender the body.
    side = max(width, height)
    ax.set(xlim=((width - side) / 2, (width + side) / 2), ylim=((height - side) / 2, (height + side) / 2))
    ax.set_axis_off()
    for name, direction in zip("xyz", sight.axes.T, strict=True):
        ends = np.outer([0, 0.12, 0.18], direction) - [0.12, 0.02]
        ax.plot(*ends[:2].T, color=GUIDE, linewidth=1, transform=ax.transAxes, clip_on=False)
        ax.text(ends[2, 0], ends[2, 1], name, color=GUIDE, ha="center", va="center", transform=ax.transAxes)
    return ax
