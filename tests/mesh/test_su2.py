"""The spellings of an SU2 mesh that SU2 reads."""

import sys

import numpy as np
import pytest

from sqa.errors import InputError
from sqa.mesh import read_mesh
from tests.mesh.test_readers import saved

CELLS = "NELEM= 2\n9 0 1 4 3 0\n9 1 2 5 4 1\n"
POINTS = "NPOIN= 6\n0 0 0\n1 0 1\n3 0 2\n0 1 3\n1 1 4\n3 1 5\n"
MARKERS = """NMARK= 2
MARKER_TAG= wall
MARKER_ELEMS= 2
3 0 1
3 1 2
MARKER_TAG= far
MARKER_ELEMS= 4
3 2 5
3 5 4
3 4 3
3 3 0
"""
PLAIN = "NDIME= 2\n" + CELLS + POINTS + MARKERS
TRANSFORMS = "NPERIODIC= 1\nPERIODIC_INDEX= 0\n0 0 0\n0 0 0\n0 0 0\n"

# SU2 8.5 reads each of these as it reads the plain one; "one zone" only in a multizone run.
SPELLINGS = {
    "no underscores": PLAIN.replace("MARKER_", "MARKER"),
    "lower case": PLAIN.replace("MARKER_TAG", "marker_tag").replace("MARKER_ELEMS", "Marker_Elem"),
    "no equals signs": PLAIN.replace("TAG=", "TAG").replace("ELEMS=", "ELEMS"),
    "colons": PLAIN.replace("TAG= ", "TAG:").replace("ELEMS= ", "ELEMS:"),
    "other keywords": PLAIN.replace("MARKER_TAG=", "BOUNDARY = ").replace("MARKER_ELEMS=", "FACES IN IT  "),
    "points first": "NDIME= 2\n" + POINTS + CELLS + MARKERS,
    "one zone": "NZONE= 1\nIZONE= 1\n" + PLAIN.replace("NELEM=", "AOA_OFFSET= 0\nNELEM="),
    "titles": "2 cells\nA strip\n" + PLAIN.replace("NPOIN", "-- nodes --\nMade by hand\n1 of 2\nNPOIN"),
    "hash comments": PLAIN.replace("NMARK", "# markers\n// two of them\nNMARK"),
    "remarks on rows": PLAIN.replace("4 3 0\n", "4 3 first\n").replace("3 0 2\n", "3 0 2 (corner)\n"),
    "marks on rows": PLAIN.replace("3 0 1\n", "3 0 1;\n").replace("3 1 2\n", "3 1 2,\n"),
    "remarks on counts": PLAIN.replace("NELEM= 2", "NELEM=+2cells").replace("NPOIN= 6", "NPOIN=\t6\t6 % all"),
    "rows past the count": PLAIN.replace("NMARK", "9 9 6\nNMARK") + "3 1 4\n",
    "repeated dimension": PLAIN.replace("NPOIN", "NDIME= 2\nNPOIN"),
    "transforms": PLAIN + TRANSFORMS,
    "boxes": PLAIN + "FFD_NBOX= 0\nFFD_NLEVEL= 0\nFFD_TAG= BOX\nFFD_SURFACE_POINTS= 1\nwall 0 0.1 0.2 0.5\n",
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_read_alike(tmp_path, spelling):
    mesh = read_mesh(saved(tmp_path, "a.su2", SPELLINGS[spelling]))
    assert mesh.volumes == pytest.approx([1, 2])
    assert {name: mesh.areas[faces].sum() for name, faces in mesh.boundaries.items()} == {"wall": 3, "far": 5}


@pytest.mark.parametrize(
    ("written", "read"),
    [
        (["span 50% a", "span 50% b"], ["span 50% a", "span 50% b"]),
        (["span 50 % a", "span 50 % b"], ["span 50 % a", "span 50 % b"]),
        (["wall % the lower one", "%5"], ["wall", "%5"]),
        (["x=0", "a:b #1"], ["x=0", "a:b #1"]),
        (["1", '"wall"'], ["1", "wall"]),
        (["wall", "wall"], ["wall"]),
    ],
)
def test_markers_keep_their_names(tmp_path, written, read):
    text = PLAIN.replace("wall", written[0]).replace("far", written[1])
    assert list(read_mesh(saved(tmp_path, "a.su2", text)).boundaries) == read


@pytest.mark.parametrize("count", [2, 3])
@pytest.mark.parametrize("direction", ["SEND_TO= -1\n", ""])
def test_halo_cells_are_refused_as_periodic(tmp_path, count, direction):
    halo = f"MARKER_TAG= SEND_RECEIVE\nMARKER_ELEMS= 2\n{direction}1 2 1\n1 5 1\n"
    with pytest.raises(InputError, match="periodic"):
        read_mesh(saved(tmp_path, "a.su2", PLAIN.replace("NMARK= 2", f"NMARK= {count}") + halo + TRANSFORMS))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("MARKER_TAG= far\n", "", "Line 17: this marker has no name"),
        ("MARKER_TAG= far", "MARKER_TAG=", "Line 17: this marker has no name"),
        ("3 0 2\n", "NaN 0 2\n", "Line 8 has 'NaN'"),
        ("3 0 2\n", "3 0,5 2\n", "Line 8 has too few numbers"),
        ("NMARK= 2", "NMARK= 70000", "limit is 65,535"),
    ],
)
def test_faults_are_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_mesh(saved(tmp_path, "a.su2", PLAIN.replace(old, new)))


def strip(n):
    """A row of cells, with a marker for each boundary face."""
    cells = [f"9 {i} {i + 1} {n + i + 2} {n + i + 1}\n" for i in range(n)]
    points = [f"{i} {j}\n" for j, i in np.ndindex(2, n + 1)]
    faces = [(i, i + 1) for i in range(2 * n + 1) if i != n] + [(0, n + 1), (n, 2 * n + 1)]
    markers = [f"MARKER_TAG= m{k}\nMARKER_ELEMS= 1\n3 {a} {b}\n" for k, (a, b) in enumerate(faces)]
    parts = (("NELEM", cells), ("NPOIN", points), ("NMARK", markers))
    return "NDIME= 2\n" + "".join(f"{key}= {len(lines)}\n" + "".join(lines) for key, lines in parts)


def test_work_grows_in_proportion_to_the_markers(tmp_path):
    def calls(n):
        path, events = saved(tmp_path, "a.su2", strip(n)), []
        sys.setprofile(lambda *_: events.append(None))
        try:
            assert len(read_mesh(path).boundaries) == 2 * n + 2
        finally:
            sys.setprofile(None)
        return len(events)

    assert calls(400) < 10.5 * calls(40)
