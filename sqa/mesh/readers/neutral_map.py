"""NASA's neutral map file, which names parts of the sides of a PLOT3D grid's blocks."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from math import prod
from pathlib import Path

from sqa.errors import InputError
from sqa.mesh.readers.limits import MOST_BOUNDARIES, check_file
from sqa.text import read_text

# Faces 1 to 6 are k-min, k-max, i-min, i-max, j-min and j-max. The two ranges follow in cyclic order.
_AXIS_OF_FACE = {1: 2, 2: 2, 3: 0, 4: 0, 5: 1, 6: 1}
_MOST_OVERLAP = 4  # a repeated entry is harmless, but thousands would each take the memory of a side
_ENTRY = re.compile(r"""('[^']+'|"[^"]+"|\S+)((?:\s+[0-9]{1,9}){6})(?!\S)""")


@dataclass(frozen=True)
class Entry:
    name: str
    block: int
    axis: int
    is_max: bool
    cells: dict[int, slice]  # by axis


@dataclass(frozen=True)
class NeutralMap:
    path: Path
    shapes: list[tuple[int, ...]]
    entries: list[list[Entry]]  # by block

    def mismatch(self, shapes: Sequence[tuple[int, ...]]) -> InputError:
        return InputError(
            f"{self.path.name} maps blocks of {self.shapes[:5]} nodes, but the grid has {list(shapes[:5])}. "
            "Use the map that was made for this grid."
        )


def read_neutral_map(grid: Path) -> NeutralMap:
    """The map beside a grid. Joins are left out, because coincident nodes show them."""
    path = next((path for ending in (".nmf", ".NMF") if (path := grid.with_suffix(ending)).is_file()), None)
    if path is None:
        raise InputError(
            f"A PLOT3D grid does not name its boundaries. Put its neutral map beside it as {grid.stem}.nmf."
        )
    try:
        check_file(path)
        return _parse(path)
    except InputError as error:
        raise InputError(f"{path.name}: {str(error).removeprefix(f'{path}: ')}") from None


def _parse(path: Path) -> NeutralMap:
    text = read_text(path)
    if text.count("\n") > MOST_BOUNDARIES:
        raise InputError(
            f"The map has over {MOST_BOUNDARIES:,} lines, which is the limit. Merge some entries."
        )
    stripped = (line.partition("#")[0].strip().rstrip("\\").strip() for line in text.split("\n"))
    lines = [(number, line) for number, line in enumerate(stripped, start=1) if line]
    count = _integers(*lines[0], 1, "the number of blocks")[0] if lines else 1
    if len(lines) < count + 2:
        raise InputError("The map is truncated: it ends before its boundaries. Copy or export it again.")
    sizes = sorted(_integers(*line, 4, "a block's number and three sizes") for line in lines[1 : count + 1])
    shapes = [tuple(size[1:]) for size in sizes]
    entries: list[list[Entry]] = [[] for _ in shapes]
    covered: Counter[tuple[int, int, bool]] = Counter()
    for number, line in lines[count + 1 :]:
        entry = _entry(number, line, shapes)
        if re.sub("[-_ ]", "", entry.name.lower()) == "onetoone":
            continue
        entries[entry.block].append(entry)
        side = entry.block, entry.axis, entry.is_max
        covered[side] += prod(max(cells.stop - cells.start, 1) for cells in entry.cells.values())
        if covered[side] > _MOST_OVERLAP * prod(shapes[entry.block][axis] for axis in entry.cells):
            raise InputError(f"By line {number}, one side is named many times over. Name each face once.")
    return NeutralMap(path, shapes, entries)


def _integers(number: int, line: str, count: int, meaning: str) -> list[int]:
    words = line.split()
    if len(words) != count or not all(re.fullmatch("[0-9]{1,9}", word) for word in words):
        raise InputError(f"Line {number} is {line[:40]!r}. Give {meaning} there.")
    return [int(word) for word in words]


def _entry(number: int, line: str, shapes: list[tuple[int, ...]]) -> Entry:
    found = _ENTRY.match(line)
    if not found:
        raise InputError(
            f"Line {number} is truncated or damaged. Give a name, a block, a face and two ranges."
        )
    block, face, *ends = map(int, found[2].split())
    if not 1 <= block <= len(shapes) or face not in _AXIS_OF_FACE:
        raise InputError(
            f"Line {number} names face {face} of block {block}, which does not exist. Correct it."
        )
    axis, cells = _AXIS_OF_FACE[face], {}
    for along, (low, high) in (((axis + 1) % 3, sorted(ends[:2])), ((axis + 2) % 3, sorted(ends[2:]))):
        if low < 1 or high > shapes[block - 1][along]:
            raise InputError(
                f"Line {number} has the range {low} to {high}, which leaves its block. Correct it."
            )
        cells[along] = slice(low - 1, high - 1)
    return Entry(found[1].strip("'\""), block - 1, axis, face % 2 == 0, cells)
