"""The nodes and elements of a Gmsh file, as the "MSH file format" chapter of its manual lays them out."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from sqa.arrays import Floats, Ints
from sqa.errors import InputError
from sqa.mesh.elements import NODES
from sqa.mesh.readers.fields import cut_short
from sqa.mesh.readers.gmsh.sections import Cursor, MshFile, damaged

_KINDS = {
    1: "line",
    2: "triangle",
    3: "quad",
    4: "tetra",
    5: "hexahedron",
    6: "wedge",
    7: "pyramid",
    15: "vertex",
}
MOST_TAGS = 100  # of one element in format 2, and groups of one boundary entity in format 4

Entity = tuple[int, int]  # dimension and tag


@dataclass(frozen=True)
class Block:
    """Consecutive elements of one kind."""

    kind: str
    nodes: Ints  # by their tags, a row for each element
    groups: Mapping[int, Ints | slice]  # the rows in each physical group


def read_contents(file: MshFile) -> tuple[Ints, Floats, list[Block]]:
    """The nodes' tags and their three coordinates, and the elements, all in the file's order."""
    nodes: list[tuple[Ints, Floats]] = []
    blocks: list[Block] = []
    groups = _entity_groups(file) if file.version >= 4 else {}
    for cursor in file.cursors("Nodes", "ParametricNodes"):
        nodes += _nodes_4(cursor, file.version) if file.version >= 4 else _nodes_2(cursor)
    for cursor in file.cursors("Elements"):
        if file.version >= 4:
            blocks += _elements_4(cursor, file.version, groups)
        else:
            blocks += _elements_2(cursor, is_binary=file.types is not None)
    if not any(len(tags) for tags, _ in nodes) or "Elements" not in dict(file.spans):
        raise cut_short("it lacks $Nodes or $Elements")
    tags, points = zip(*nodes, strict=True)
    return np.concatenate(tags), np.concatenate(points), [block for block in blocks if len(block.nodes)]


def _kind(code: int) -> tuple[str, int]:
    """The name and the number of nodes of an element type."""
    if code not in _KINDS:
        raise InputError(
            f"The mesh has elements of Gmsh's type {code}. Export first-order ones: Mesh.ElementOrder = 1."
        )
    return _KINDS[code], NODES.get(_KINDS[code], 1)


def _nodes_2(cursor: Cursor) -> Iterator[tuple[Ints, Floats]]:
    left = cursor.count_line()
    while left:
        if cursor.section == "Nodes":
            records = cursor.take("iddd", left)
        else:  # then come the node's entity, and its one or two parameters if that is a curve or a surface
            dim = cursor.upcoming("idddi")[4]
            records = cursor.take_alike("idddii" + {1: "d", 2: "dd"}.get(dim, ""), slice(4, 5), left)
        left -= len(records)
        yield cursor.whole(records[:, 0]), records[:, 1:4]


def _elements_2(cursor: Cursor, is_binary: bool) -> Iterator[Block]:
    """A text record is `number type n tags nodes`. In binary, `type count n` heads `number tags nodes`."""
    left = cursor.count_line()
    while left > 0:
        first, second, n_tags = cursor.whole(cursor.upcoming("iii")).tolist()
        if not 0 <= n_tags <= MOST_TAGS:
            raise damaged(f"an element has {n_tags} tags, where the limit is {MOST_TAGS}")
        kind, size = _kind(first if is_binary else second)
        body = "i" * (n_tags + size)
        if not is_binary:
            records = cursor.take_alike("iii" + body, slice(1, 3), left)
        elif second == 1:  # Gmsh itself gives each element a heading
            records = cursor.take_alike("iiii" + body, slice(0, 3), left)
        else:
            cursor.take("iii", 1)
            records = cursor.take("i" + body, second)
        left -= len(records)
        table = cursor.whole(records[:, -len(body) :])
        yield Block(kind, table[:, n_tags:], _rows_by_group(np.abs(table[:, 0])) if n_tags else {})


def _rows_by_group(groups: Ints) -> dict[int, Ints]:
    order = np.argsort(groups, kind="stable")
    tags, starts = np.unique(groups[order], return_index=True)
    return {tag: rows for tag, rows in zip(tags.tolist(), np.split(order, starts)[1:], strict=True) if tag}


def _entity_groups(file: MshFile) -> dict[Entity, tuple[int, ...]]:
    groups: dict[Entity, tuple[int, ...]] = {}
    for cursor in file.cursors("Entities", "PartitionedEntities"):
        is_partitioned = cursor.section == "PartitionedEntities"
        if is_partitioned:
            _, n_ghosts = cursor.integers("nn")
            cursor.take("ii", n_ghosts)
        for dim, count in enumerate(cursor.integers("nnnn")):
            for _ in range(count):
                [tag] = cursor.integers("i")
                parent_dim = dim
                if is_partitioned:
                    parent_dim, _ = cursor.integers("ii")
                    _list(cursor)  # its partitions
                cursor.take("d", 3 if dim == 0 and file.version > 4 else 6)  # its place or bounding box
                tags = tuple(sorted({abs(tag) for tag in _list(cursor)} - {0}))
                if dim:
                    _list(cursor)  # the entities that bound it
                if len(tags) > MOST_TAGS:
                    raise InputError(
                        f"An entity is in {len(tags)} groups, and the limit is {MOST_TAGS}. Remove some."
                    )
                # A cut between partitions inherits the tags of what it cuts, which mean other groups here.
                groups[dim, tag] = tags if parent_dim == dim else ()
    return groups


def _list(cursor: Cursor) -> list[int]:
    return cursor.integers("i", cursor.integers("n")[0])


def _headings_4(cursor: Cursor, version: float) -> Iterator[tuple[Entity, int, int]]:
    """For each block of nodes or elements: its entity, its parametric flag or element type, and its size."""
    for _ in range(cursor.integers("nnnn" if version > 4 else "nn")[0]):
        first, second, detail = cursor.integers("iii")
        yield (first, second) if version > 4 else (second, first), detail, cursor.integers("n")[0]


def _nodes_4(cursor: Cursor, version: float) -> Iterator[tuple[Ints, Floats]]:
    for (dim, _), is_parametric, count in _headings_4(cursor, version):
        coordinates = "ddd" + "ddd"[: dim if is_parametric else 0]
        if version > 4:
            yield cursor.whole(cursor.take("n", count)[:, 0]), cursor.take(coordinates, count)[:, :3]
        else:
            records = cursor.take("i" + coordinates, count)
            yield cursor.whole(records[:, 0]), records[:, 1:4]


def _elements_4(cursor: Cursor, version: float, groups: dict[Entity, tuple[int, ...]]) -> Iterator[Block]:
    for entity, code, count in _headings_4(cursor, version):
        kind, size = _kind(code)
        records = cursor.take(("n" if version > 4 else "i") * (1 + size), count)
        yield Block(kind, cursor.whole(records[:, 1:]), dict.fromkeys(groups.get(entity, ()), slice(None)))
