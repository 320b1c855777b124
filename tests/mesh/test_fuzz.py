"""Whatever a mesh file holds, it is read as a sound mesh or refused by name, with no other error."""

import re
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sqa.errors import InputError
from sqa.mesh import read_mesh
from tests.mesh.test_gmsh import SPARSE, SPARSE_4
from tests.mesh.test_readers import FLAT, MAP, SU2, gmsh, plot3d, saved

WORDS = [
    "",
    "0",
    "-1",
    "1",
    "2",
    "3",
    "15",
    "0.5",
    "999999999",
    "9" * 19,
    "9" * 5000,
    "1e308",
    "1e999",
    "nan",
]
WORDS += ["x", "\n", "%", "=", "$End", "999999999*0", "3*", "1-1", "\xa0", "²", "\x1c"]
BYTES = [b"", b"\0", b"\1", b"\xff", b"\xff\xff\xff\x7f", b"\0" * 8, b"\xff" * 8]
SAMPLES = ["a.su2", "a.nmf", "text.xyz", "repeats.xyz", "stream.xyz", "records.xyz", "2.msh", "4.msh"]
SAMPLES += ["msh22.msh", "msh41.msh"]


def sample(folder, name):
    stem, ending = name.split(".")
    if stem.startswith("msh"):
        options = ["-format", stem, "-bin", "-part", "2", "-save_parametric", "-clscale", "4"]
        return gmsh(folder, FLAT, name, *options).read_bytes()
    return (
        plot3d(stem)
        if ending == "xyz"
        else {"a.su2": SU2, "a.nmf": MAP, "2.msh": SPARSE, "4.msh": SPARSE_4}[name]
    )


def damaged(content, random):
    """With a few words or bytes replaced, or a stretch dropped or repeated."""
    is_text = isinstance(content, str)
    parts = re.split(r"(?<=\s)", content) if is_text else [bytes([byte]) for byte in content]
    for _ in range(random.randint(1, 3)):
        at = random.randrange(min(len(parts), random.choice([20, 200, len(parts)])))
        if random.random() < 0.2:
            stretch = slice(at, at + random.randint(1, 12))
            parts[stretch] = parts[stretch] * random.choice([0, 2])
        elif is_text:
            parts[at] = random.choice(WORDS) + parts[at][-1:]
        else:
            new = random.choice(BYTES)
            parts[at : at + max(len(new), 1)] = [bytes([byte]) for byte in new]
    return content[:0].join(parts)


def check_read_or_refused(folder, name, content):
    path = saved(folder, name, content)
    if name == "a.nmf":
        path = saved(folder, "a.xyz", plot3d("text"))
    elif name.endswith("xyz"):
        path.with_suffix(".nmf").write_text(MAP)
    try:
        with warnings.catch_warnings(action="error"):
            assert (read_mesh(path).volumes > 0).all()
    except InputError as error:
        assert str(error).startswith(str(path)) and len(str(error)) < 600


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path, name):
    content = sample(tmp_path, name)

    @given(st.randoms(use_true_random=True))
    def check(random):
        check_read_or_refused(tmp_path, name, damaged(content, random))

    check()


@pytest.mark.parametrize(
    "grid",
    ["1\n5 4\n100000000*0.0", "3000 3000\n9000000*0 9000000*1\n", "1\n5 4\n" + "999*1 " * 9999 + "\n"],
    ids=len,
)
def test_repeats_that_no_grid_could_have_are_refused_before_they_are_expanded(tmp_path, grid):
    with pytest.raises(InputError, match="10 times as long"):
        read_mesh(saved(tmp_path, "a.p2d", grid))


@pytest.mark.parametrize(("copies", "message"), [(50, "many times over"), (70_000, "65,535 lines")])
def test_a_map_that_repeats_itself_is_refused(tmp_path, copies, message):
    saved(tmp_path, "a.nmf", MAP + "inlet 1 3 1 4 1 5\n" * copies)
    with pytest.raises(InputError, match=message):
        read_mesh(saved(tmp_path, "a.xyz", plot3d("text")))
