"""Every constant that decides where the reconstruction's estimate is switched off.

A polynomial says nothing about a jump or a singular point, so cells near one are masked, and their error
is bounded instead of corrected. A ring is one step from a cell to its neighbours across faces.
These are judgements with the reasons given here; no script reproduces them.
"""

from dataclasses import dataclass
from math import radians


@dataclass(frozen=True)
class MaskRules:
    """What counts as a shock, a corner, a jump in cell size or a boundary layer, and how far each reaches."""

    shock_jump: float = 0.03
    """The least pressure jump across a shock's face, over the lower pressure. A polynomial fits less."""
    shock_closing: float = 0.2
    """The least share of a shock's closing speed, jump * c / gamma, at which the two sides must approach.
    A smooth turn has a pressure jump with no closing at all."""
    shock_contrast: float = 1.7
    """How many times a shock's jump exceeds those around it. On a coarse mesh a smooth compression has large
    jumps too, but all alike."""
    shock_contrast_passes: int = 30
    """Passes of neighbour averaging that define "around it": far enough to reach past a smeared shock."""
    certain_shock_jump: float = 0.4
    """A jump so large is a shock whatever surrounds it, as where two shocks meet."""
    shock_rings: int = 2
    """Rings masked about a shock's cells, whose cubic stencils would reach across it."""
    shock_dissipation: float = 1.5
    """The error hidden at a shock, as a multiple of the scheme's upwind dissipation. The scheme is first
    order there already, so a change to first order would show nothing."""

    smallest_corner_2d: float = radians(2.0)
    """A smaller turn of a wall is never a corner: it may be the rounding of the mesh's coordinates."""
    smallest_corner_3d: float = radians(8.0)
    """The same in 3D, where triangles on a smooth surface meet at uneven angles."""
    kink_ratio: float = 2.5
    """A corner turns so many times the sum of the turns beside it. On an arc, however unevenly divided, no
    turn exceeds that sum."""
    blunt_turn: float = radians(40.0)
    """A blunt edge one face wide has two corners side by side, which hide each other from `kink_ratio`.
    Each turns by at least this..."""
    blunt_ratio: float = 10.0
    """...and by so many times the turn on its other, flat side."""
    always_sharp: float = radians(120.0)
    """A turn so large is a corner whatever lies beside it, as at a trailing edge."""
    corner_rings: int = 6
    """Rings masked about a corner, counting its own cells. The solution is singular there, so it is rough
    beyond the stencils that touch the corner."""

    value_jump: float = 0.1
    """Of the largest given value. Where two boundary faces differ by more, the condition may jump..."""
    jump_share: float = 0.7
    """...and does, if that is this share of the change up to the next face too. A straight profile that
    starts from a wall makes a third of its rise in the first face, and a coarse parabola under half."""

    jump_rings: int = 3
    """Rings masked about such a jump: those whose stencils hold the cells that touch it."""

    nose_facing: float = 0.5
    """The cosine between the stream and a corner's bisector, past which the corner faces the flow. A square's
    front corners have 0.7, and a kink in a wall along the stream about 0."""

    largest_volume_ratio: float = 8.0
    """Neighbours that differ more in volume are masked."""
    octree_allowance: float = 4.0
    """In 3D they may differ so many times more, unless they differ as much in depth. One level of an octree
    gives 8 with only twice the depth, and snapping to a surface takes most such pairs a little past that."""

    resolved_aspect: float = 20.0
    """A wall is resolved by a layer of thin cells if its typical cell is so many times as long as high."""
    flatness: float = 0.75
    """The share of a layer cell's surface that faces the wall: that of a cell three times as long as high."""
    corner_stacks: int = 3
    """Stacks of thin cells masked whole on each side of a corner: those whose stencils reach across it."""


MASK_RULES = MaskRules()
