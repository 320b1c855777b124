"""Where the pictures look: windows at true aspect, lines across the flow, and walls in 3D."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.figure import Figure

import sqa
from sqa.mesh import structured
from sqa.report.plots import Plots
from sqa.results.geometry import geometry_groups, root_variables
from sqa.results.stations import stations
from sqa.results.surfaces import Surface, look, surface_of
from sqa.results.views import View
from tests.analysis.toys import box, ring


def result_on(mesh, velocity, error=lambda x: 0 * x[:, 0], walls=("floor",)):
    faces = np.concatenate([mesh.faces_of(wall) for wall in walls])
    flow, change = velocity(mesh.centroids), error(mesh.centroids)
    height = ("face", mesh.face_centres[faces, 0])
    base = xr.Dataset({"U": (("cell", "component"), flow), "load": height})
    base = base.assign_coords(component=list("xyz"[: mesh.dim]))
    groups = {"base": base, "corrected": base.assign(U=base["U"] + change[:, None]), "uncertainty": 0 * base}
    root = xr.Dataset(root_variables(mesh, faces))
    return xr.DataTree.from_dict({"/": root, **geometry_groups(mesh, faces), **groups})


def duct(length):
    nodes = np.stack(np.meshgrid(np.linspace(0, length, 121), np.linspace(0, 1, 7), indexing="ij"), axis=-1)
    return structured(nodes, {"j-min": "floor", "j-max": "open", "i-min": "open", "i-max": "open"})


def along_x(points):
    return np.eye(points.shape[1])[0] + 0 * points


@pytest.mark.parametrize(("length", "shown"), [(6, (0, 6)), (60, (35, 45))])
def test_a_long_duct_is_to_scale_and_shows_its_error(length, shown):
    result = result_on(duct(length), along_x, lambda x: np.exp(-((x[:, 0] - 2 * length / 3) ** 2)))
    ax = Plots(result).field("U", ax=Figure().add_subplot())
    assert ax.get_aspect() == 1
    assert ax.get_xlim() == pytest.approx(shown, abs=0.3)


def test_the_window_on_a_body_takes_in_its_wake():
    wake = result_on(ring(48, 24), along_x, lambda x: np.exp(-((x - [4, 0]) ** 2).sum(axis=1)))
    (left, _), (right, _) = View(wake).limits
    assert (left, right) == pytest.approx((-3, 4))


@pytest.mark.parametrize("way", [1, -1])
def test_profiles_cross_the_shoulder_and_the_wake(way):
    result = result_on(ring(48, 24), lambda x: way * along_x(x))
    found = stations(View(result))
    assert [each.name for each in found] == [f"x = {way * x + 0:g}" for x in (0, 1.2, 2.2)]
    assert [np.count_nonzero(each.cells < 0) for each in found] == [1, 0, 0]
    assert all((np.diff(result["y"].values[each.cells[each.cells >= 0]]) > 0).all() for each in found)


def test_a_flow_that_goes_round_gets_its_centre_lines():
    result = result_on(box(5, 7), lambda x: (x[:, ::-1] - 0.5) * [1, -1])
    assert [(each.name, len(each.cells)) for each in stations(View(result))] == [
        ("x = 0.5", 7),
        ("y = 0.5", 5),
    ]


def test_a_wall_is_seen_from_the_flow_in_proportion_to_its_areas():
    mesh = box(3, 2, 4, warp=0.1)
    surface = surface_of(result_on(mesh, along_x), np.arange(12))
    (eye,) = surface.eyes()
    faces = look(surface, eye, up=np.eye(3)[1]).faces
    assert eye[1] > 0
    assert np.bincount(faces[faces >= 0]) / np.count_nonzero(faces >= 0) == pytest.approx(1 / 12, rel=0.02)


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_a_near_wall_hides_a_far_one(order):
    far = np.array([[0, 0, 0], [0, 1, 0], [1, 0, 0.0]])
    corners = np.array([far, far / 2 + [0.1, 0.1, 1]])[order]
    faces = look(Surface(corners, np.array(order)), np.eye(3)[2], up=np.eye(3)[1]).faces
    assert np.count_nonzero(faces == 1) / np.count_nonzero(faces >= 0) == pytest.approx(1 / 4, rel=0.02)


def test_a_surface_is_not_mirrored_and_needs_three_dimensions():
    plot = Plots(result_on(box(6, 2, 2), along_x))
    image = np.asarray(plot.surface("load", ax=Figure().add_subplot()).images[0].get_array()).astype(int)
    lightness = [column[column[:, 3] > 0, :3].sum(axis=1).mean() for column in (image[:, 20], image[:, -20])]
    assert lightness[0] < lightness[1]  # x rises to the right, and viridis grows lighter with it
    with pytest.raises(sqa.InputError, match=r"plot\.wall"):
        Plots(result_on(box(2, 2), along_x)).surface("load")
