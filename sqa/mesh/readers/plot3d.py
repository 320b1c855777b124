"""PLOT3D grids: text or binary, 2D or 3D, one block or several. A neutral map file names the boundaries."""

import re
from collections.abc import Iterator
from itertools import product
from math import prod
from pathlib import Path

import numpy as np

from sqa.arrays import Floats
from sqa.errors import InputError
from sqa.mesh.core import Mesh
from sqa.mesh.grids import Patch, from_blocks
from sqa.mesh.readers.fields import (
    characters_of,
    check_last_number,
    cut_short,
    numbers,
    run_together,
    word_starts,
)
from sqa.mesh.readers.limits import check_cells
from sqa.mesh.readers.neutral_map import NeutralMap, read_neutral_map
from sqa.text import decode

Shape = tuple[int, ...]  # i first
# Some coordinate changes from each node to the next, so repeats shorten a real grid four times at most.
_MOST_EXPANSION = 10


def read_plot3d(path: Path) -> Mesh:
    content = path.read_bytes()
    is_binary = b"\0\0" in content[:16] and not content.startswith((b"\xff\xfe", b"\0\0\xfe\xff"))
    blocks = _binary_blocks(content) if is_binary else _text_blocks(decode(content, str(path)))
    neutral_map = read_neutral_map(path)
    shapes = [block.shape[:-1] for block in blocks]
    if len(shapes) != len(neutral_map.shapes):
        raise neutral_map.mismatch(shapes)
    planes = [_plane(block) for block in blocks]
    if all(plane is not None for plane in planes) and len({plane[1] for plane in planes if plane}) == 1:
        blocks = [plane[0] for plane in planes if plane]
    patches = [patch for b, block in enumerate(blocks) for patch in _patches(neutral_map, b, block, shapes)]
    # The file's cells run with i fastest, which is C order once the axes are reversed.
    return from_blocks([np.moveaxis(block.T, 0, -1) for block in blocks], patches)


def _headers(values: np.ndarray) -> Iterator[tuple[int, list[Shape]]]:
    """Each way to read the first values as block sizes: how many it takes, and the sizes."""
    for counted, dim in product((1, 0), (3, 2)):
        if len(values) and 1 <= values[0] < 2**31:
            length = counted + dim * (int(values[0]) if counted else 1)
            sizes = values[:length]
            if len(sizes) == length and ((sizes >= 1) & (sizes < 2**31) & (sizes == np.floor(sizes))).all():
                shapes = [tuple(shape) for shape in sizes[counted:].astype(int).reshape(-1, dim).tolist()]
                if all(sum(n > 1 for n in shape) >= 2 for shape in shapes):
                    yield length, shapes


def _text_blocks(text: str) -> list[Floats]:
    check_last_number(text)
    text = text.replace(",", " ")
    values = _with_repeats(text) if "*" in text else numbers(text)
    headers = list(_headers(values))
    for (length, shapes), blanked in product(headers, (0, 1)):
        counts = [prod(shape) * (len(shape) + blanked) for shape in shapes]
        if length + sum(counts) == len(values):
            parts = np.split(values[length:], np.cumsum(counts)[:-1])
            return _assemble(
                shapes, [np.split(p, [prod(s) * len(s)]) for s, p in zip(shapes, parts, strict=True)]
            )
    if not headers:
        raise InputError("The file has no block sizes, so it is truncated or not PLOT3D. Export it again.")
    # Whole-numbered coordinates can pass for a third size, so the line breaks decide which header to report.
    ends = np.cumsum([len(line.split()) for line in text[:10_000].splitlines()])
    length, shapes = next((header for header in headers if header[0] in ends), headers[0])
    _check_size(shapes)
    needed, found = sum(prod(shape) * len(shape) for shape in shapes), len(values) - length
    if found < needed:
        raise cut_short(f"it has {found} of its {needed} coordinates")
    raise InputError(
        f"The block sizes call for {needed} coordinates, but there are {found}. Export the grid again."
    )


def _with_repeats(text: str) -> Floats:
    """The numbers of a text in which, as Fortran writes it, `count*value` is a repeated value."""
    spaced = re.sub(r"(?<!\S)([0-9]+)\*(?=\S)(?![0-9]*\*)", r"\1 ", text)
    values, starts = numbers(spaced), word_starts(characters_of(spaced))
    if len(values) != len(starts):
        raise run_together(1)
    counts = np.searchsorted(starts, np.flatnonzero(characters_of(text) == ord("*"))) - 1
    repeats = np.ones(len(values))
    repeats[counts], repeats[counts + 1] = 0, np.minimum(values[counts], 2.0**53)
    if repeats.sum() > _MOST_EXPANSION * len(values):
        raise InputError(
            f"Repeats such as count*value make the grid over {_MOST_EXPANSION} times as long, which is the "
            "limit: most of its nodes would coincide. Check the counts, or export it again."
        )
    return np.repeat(values, repeats.astype(np.intp))


def _binary_blocks(content: bytes) -> list[Floats]:
    for order in "<>":
        body = _without_record_marks(content, order)
        for length, shapes in _headers(np.frombuffer(body, f"{order}i4", len(body) // 4)):
            for width, blanked in product((8, 4), (0, 1)):
                sizes = [prod(shape) * (len(shape) * width + 4 * blanked) for shape in shapes]
                if 4 * length + sum(sizes) == len(body):
                    parts = []
                    for shape, start in zip(shapes, np.cumsum([4 * length, *sizes]), strict=False):
                        xyz = np.frombuffer(body, f"{order}f{width}", prod(shape) * len(shape), start)
                        parts.append(
                            [xyz, np.frombuffer(body, "i4", prod(shape) * blanked, start + xyz.nbytes)]
                        )
                    return _assemble(shapes, parts)
    raise InputError(
        "The length does not fit the block sizes: the file is truncated or not PLOT3D. Export it again."
    )


def _without_record_marks(content: bytes, order: str) -> bytes:
    """Fortran puts each record between two copies of its length. Any other file comes back as it is."""
    records, start = [], 0
    while start < len(content):
        mark = content[start : start + 4]
        end = start + 4 + int.from_bytes(mark, "little" if order == "<" else "big")
        if content[end : end + 4] != mark or end == start + 4:
            return content
        records.append(content[start + 4 : end])
        start = end + 4
    return b"".join(records)


def _check_size(shapes: list[Shape]) -> None:
    check_cells(sum(prod(max(n - 1, 1) for n in shape) for shape in shapes))


def _assemble(shapes: list[Shape], parts: list[list[np.ndarray]]) -> list[Floats]:
    """Blocks (ni, nj[, nk], dim) from each one's coordinates and IBLANK values."""
    _check_size(shapes)
    if not all(blanks.all() for _, blanks in parts):
        raise InputError(
            "The grid has blanked nodes. Give a grid whose blocks meet node to node, not an overset one."
        )
    if not all((np.abs(xyz) < 1e30).all() for xyz, _ in parts):
        raise InputError("The grid has a coordinate that is huge or not a number. Export it again.")
    return [
        xyz.astype(float).reshape(-1, *shape[::-1]).T for shape, (xyz, _) in zip(shapes, parts, strict=True)
    ]


def _plane(block: Floats) -> tuple[Floats, int] | None:
    """The 2D grid, and the coordinate dropped, if this is one plane or one cell extruded along x, y or z."""
    if block.ndim == 4:
        tolerance = 1e-9 * np.ptp(block, axis=(0, 1, 2)).max()
        for axis, coordinate in product(np.flatnonzero(np.array(block.shape[:3]) <= 2), (2, 1, 0)):
            layers = np.moveaxis(block, axis, 0)
            others = np.delete(layers, coordinate, axis=-1)
            if (
                max(np.ptp(layers[..., coordinate], axis=(1, 2)).max(), np.ptp(others, axis=0).max())
                <= tolerance
            ):
                return others[0], coordinate
    return None


def _patches(neutral_map: NeutralMap, number: int, block: Floats, shapes: list[Shape]) -> Iterator[Patch]:
    """A block's patches, on its reversed axes. A 2D grid may use the map of its extruded twin."""
    mapped, shape = neutral_map.shapes[number], block.shape[:-1]
    choices = [[0, 1, 2], *([a for a in range(3) if a != thin] for thin in (2, 1, 0) if mapped[thin] <= 2)]
    axes = next((axes[::-1] for axes in choices if tuple(mapped[a] for a in axes) == shape), None)
    if axes is None:
        raise neutral_map.mismatch(shapes)
    for entry in neutral_map.entries[number]:
        if entry.axis in axes:
            cells = tuple(entry.cells[axis] for axis in axes if axis != entry.axis)
            yield Patch(entry.name, number, 2 * axes.index(entry.axis) + entry.is_max, cells)
