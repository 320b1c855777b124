"""Subdivision against geometry that is known: volumes, circles, spheres and geometric series."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from sqa.errors import InputError
from sqa.mesh import from_cells, from_faces, line, polygons, structured
from sqa.mesh.layers import first_heights
from sqa.mesh.subdivision import subdivide
from sqa.mesh.subdivision.quality import quality_of
from tests.mesh.shapes import KINDS, annulus, cube, lattice
from tests.mesh.solids import block, octree, pyramids, shell


def checked(mesh):
    """Raises unless every cell is closed and has a volume, and every boundary face a name."""
    return from_faces(
        mesh.points, mesh.face_offsets, mesh.face_nodes, mesh.owner, mesh.neighbour, mesh.boundaries
    )


def nodes_on(mesh, name):
    faces = mesh.boundaries[name]
    return mesh.points[mesh.face_nodes[mesh.face_offsets[faces.start] : mesh.face_offsets[faces.stop]]]


def off_unit_radius(mesh, name, axes=3):
    return np.abs(np.linalg.norm(nodes_on(mesh, name)[:, :axes], axis=1) - 1).max()


MESHES = {
    "segments": (lambda: line(np.linspace(0, 1, 6) ** 2), 2),
    "quadrilaterals": (lambda: annulus(6, 3), 4),
    "triangles": (lambda: annulus(6, 3, triangles=True), 4),
    "hexahedra": (lambda: cube("hexahedra", 3), 8),
    "tetrahedra": (lambda: cube("tetrahedra", 2, 0.2), 8),
    "prisms": (lambda: cube("prisms", 2), 8),
    "pyramids": (pyramids, 10),
    "bricks": (lambda: cube("polyhedra", 3), 8),
    "hanging nodes": (lambda: octree([(1, 1, 1), (0, 1, 2)]), 8),
}


@pytest.mark.parametrize("kind", MESHES)
def test_children_fill_their_parents_twice_over(kind):
    make, children = MESHES[kind]
    mesh = make()
    for level in range(2):
        step = subdivide(mesh)
        fine = checked(step.mesh)
        assert level or (np.bincount(step.parents) == children).all()
        assert np.bincount(step.parents, fine.volumes) == pytest.approx(mesh.volumes, rel=1e-12)
        assert step.cell_means(fine.centroids) == pytest.approx(mesh.centroids, abs=1e-12)
        names = list(mesh.boundaries)[::-1]
        means = step.face_means(fine.face_centres[fine.faces_of(names)], fine.faces_of(names))
        assert means == pytest.approx(mesh.face_centres[mesh.faces_of(names)], abs=1e-12)
        inside = step.parents[fine.owner[: fine.n_interior]] == step.parents[fine.neighbour]
        assert ((step.face_parents[: fine.n_interior] < 0) == inside).all()
        mesh = step.mesh


def test_tetrahedra_stay_tetrahedra_and_do_not_degrade():
    meshes = [cube("tetrahedra", 2, 0.2)]
    meshes += [subdivide(meshes[0]).mesh]
    meshes += [subdivide(meshes[1]).mesh]
    assert (np.diff(meshes[2].face_offsets) == 3).all()
    assert quality_of(meshes[2]).angles.max() < quality_of(meshes[0]).angles.max() + 5


def test_hanging_nodes_cost_no_orthogonality():
    fine = subdivide(octree([(1, 1, 1)])).mesh
    # The angle from a cube's centre to that of a neighbour half its size.
    assert quality_of(fine).angles.max() == pytest.approx(np.degrees(np.arctan(np.sqrt(2) / 3)))


def test_a_geometric_series_stays_one_and_a_jump_stays_a_jump():
    sizes = np.sort(subdivide(line(np.cumsum(1.3 ** np.arange(9)))).mesh.volumes)
    assert sizes[1:] / sizes[:-1] == pytest.approx(np.sqrt(1.3))
    sizes = np.sort(subdivide(line(np.cumsum([0, 1, 1, 1, 3, 3, 3.0]))).mesh.volumes)
    assert sizes == pytest.approx([0.5] * 6 + [1.5] * 6)


@pytest.mark.parametrize("triangles", [False, True])
@pytest.mark.parametrize("outer", [2.0, 1.0001])
def test_new_nodes_approach_a_circle_at_fourth_order(outer, triangles):
    """The thin ring's cells are far thinner than its walls bulge."""
    meshes = [annulus(n, 4, outer=outer, triangles=triangles and outer == 2) for n in (8, 16)]
    fine = [checked(subdivide(mesh, smooth=["inner", "outer"]).mesh) for mesh in meshes]
    errors = [off_unit_radius(mesh, "inner") for mesh in fine]
    assert np.log2(errors[0] / errors[1]) > 3.8
    assert errors[0] < off_unit_radius(subdivide(meshes[0]).mesh, "inner") / 30


def test_a_boundary_layer_bends_with_its_wall():
    angle, radius = np.meshgrid(np.linspace(0, 1.5, 11), 1 + 1e-6 * (2.0 ** np.arange(21) - 1), indexing="ij")
    nodes = np.stack([radius * np.cos(angle), radius * np.sin(angle)], axis=-1)
    mesh = structured(nodes, {"j-min": "wall", "j-max": "far", "i-min": "ends", "i-max": "ends"})
    fine = checked(subdivide(mesh, smooth=["wall"]).mesh)
    assert off_unit_radius(fine, "wall") < 1e-4
    assert first_heights(fine, fine.faces_of("wall")) == pytest.approx(1e-6 / (1 + np.sqrt(2)), rel=0.03)
    assert off_unit_radius(subdivide(fine, smooth=["wall"]).mesh, "wall") < 1e-4


@pytest.mark.parametrize("kind", ["hexahedra", "prisms"])
def test_new_nodes_approach_a_sphere_under_thin_layers(kind):
    fine = [checked(subdivide(shell(kind, n), smooth=["wall"]).mesh) for n in (6, 12)]
    errors = [off_unit_radius(mesh, "wall") for mesh in fine]
    assert np.log2(errors[0] / errors[1]) > 2.8
    assert errors[1] < off_unit_radius(subdivide(shell(kind, 12)).mesh, "wall") / 20


def test_a_cylinder_keeps_its_rims_round_and_its_ends_flat():
    def tube(x, y, z):
        return (2 - x) * np.cos(1.5 * z), (2 - x) * np.sin(1.5 * z), y

    mesh = block((3, 3, 8), tube)
    fine = checked(subdivide(mesh, smooth=mesh.boundaries).mesh)
    assert off_unit_radius(fine, "x1", axes=2) < off_unit_radius(subdivide(mesh).mesh, "x1", axes=2) / 10
    assert np.abs(nodes_on(fine, "y0")[:, 2]).max() < 1e-14
    assert np.abs(nodes_on(fine, "z0")[:, 1]).max() < 1e-14


def test_corners_and_flat_walls_stay():
    x, y = np.moveaxis(lattice(8, 4), -1, 0)
    ramp = np.stack([x, y + 0.1 * np.maximum(x - 0.5, 0) * (1 - y)], axis=-1)
    sides = structured(ramp, dict.fromkeys(["i-min", "i-max", "j-min", "j-max"], "walls"))
    for mesh in (sides, *(cube(kind, 2) for kind in KINDS)):
        assert subdivide(mesh, smooth=["walls"]).mesh.points == pytest.approx(subdivide(mesh).mesh.points)


@pytest.mark.parametrize("dim", [2, 3])
def test_a_kept_layer_stays_whole_at_two_levels_even_where_it_ends(dim):
    if dim == 2:
        bottom = [("ahead", 0, 2), ("wall", 2, 5)]
        mesh = structured(
            lattice(5, 5), {"j-min": bottom} | dict.fromkeys(["i-min", "i-max", "j-max"], "far")
        )
    else:
        mesh = block((4, 4, 5))
        floor = mesh.boundaries["z0"]
        parts = {"wall": slice(floor.start, floor.start + 6), "z0": slice(floor.start + 6, floor.stop)}
        mesh = replace(mesh, boundaries={**mesh.boundaries, **parts})
    count = len(mesh.faces_of("wall"))
    for level in (1, 2):
        mesh = checked(subdivide(mesh, keep_layers=["wall"]).mesh)
        faces = mesh.faces_of("wall")
        assert len(set(mesh.owner[faces])) == len(faces) == count * 2 ** (level * (dim - 1))
        assert first_heights(mesh, faces) == pytest.approx(0.2)


def test_a_kept_layer_of_tall_cells_goes_on_past_its_wall():
    bottom = [("ahead", 0, 20), ("wall", 20, 40)]
    mesh = structured(lattice(40, 3), {"j-min": bottom} | dict.fromkeys(["i-min", "i-max", "j-max"], "far"))
    fine = subdivide(mesh, keep_layers=["wall"]).mesh
    assert fine.n_cells == 80 * 5


def test_thin_meshes_stay_one_cell_thick():
    assert subdivide(block((3, 2, 1)), thin=["z0", "z1"]).mesh.n_cells == 24
    assert subdivide(block((3, 1, 1)), thin=["y0", "y1", "z0", "z1"]).mesh.n_cells == 6


def test_a_wedge_keeps_its_planes_and_its_axis():
    def wedge(x, y, z):
        radius = y * (1 + 0.2 * np.sin(3 * x))
        return x, radius, radius * (z - 0.5) * 0.08

    mesh = block((6, 3, 1), wedge)
    for level in (1, 2):
        mesh = checked(subdivide(mesh, thin=["z0", "z1"], smooth=["y1"]).mesh)
        assert mesh.n_cells == 18 * 4**level
        assert np.abs(mesh.points[:, 2]) == pytest.approx(0.04 * mesh.points[:, 1], abs=1e-14)
    x, y, _ = nodes_on(mesh, "y1").T
    assert y == pytest.approx(1 + 0.2 * np.sin(3 * x), abs=2e-3)


@pytest.mark.parametrize("dim", [2, 3])
def test_periodic_faces_still_match_when_only_one_side_keeps_a_layer(dim):
    """The first nodes of these faces do not match, as they would in OpenFOAM."""
    if dim == 2:
        sides = {"i-min": "x0", "i-max": "x1", "j-min": [("wall", 0, 1), ("y0", 1, 3)], "j-max": "y1"}
        mesh = structured(lattice(3, 4) ** 1.5, sides)
    else:
        mesh = block((3, 4, 3), lambda x, y, z: (x, y**1.5, z + 0.1 * y**2))
        floor = mesh.boundaries["y0"]
        parts = {"wall": slice(floor.start, floor.start + 3), "y0": slice(floor.start + 3, floor.stop)}
        mesh = replace(mesh, boundaries={**mesh.boundaries, **parts})
    for _ in range(2):
        smooth = [name for name in mesh.boundaries if name[0] != "x"]
        mesh = checked(subdivide(mesh, smooth=smooth, keep_layers=["wall"], periodic=[("x0", "x1")]).mesh)
        left, right = (mesh.face_centres[mesh.boundaries[name]] for name in ("x0", "x1"))
        assert right == pytest.approx(left + np.eye(dim)[0], abs=1e-13)


def test_the_two_sides_of_a_curved_baffle_stay_together():
    rings = [annulus(6, 2, outer=2.0), annulus(6, 3, outer=1.5)]
    rings[1] = replace(rings[1], points=2 * rings[1].points)
    count, cells, sides = len(rings[0].points), [], {}
    for k, ring in enumerate(rings):
        cells.append(("quad", polygons(ring)[1].reshape(-1, 4) + k * count))
        ends = ring.face_nodes.reshape(-1, 2) + k * count
        sides |= {f"{name}{k}": [ends[faces]] for name, faces in ring.boundaries.items()}
    mesh = from_cells(np.concatenate([ring.points for ring in rings]), cells, sides)
    fine = checked(subdivide(mesh, smooth=["outer0", "inner1"], keep_layers=["inner1", "start0"]).mesh)
    front, back = (fine.face_centres[fine.boundaries[name]] for name in ("outer0", "inner1"))
    assert len(front) == len(back) == 12 and KDTree(front).query(back)[0].max() < 1e-14
    assert np.linalg.norm(nodes_on(fine, "outer0"), axis=1) == pytest.approx(2, abs=1e-3)


def test_a_cell_whose_children_would_be_invalid_stays_whole():
    points = [[0, 0], [1, 0], [2, 0], [2, 1], [1.9, 0.1], [0, 1]]  # the second cell is a dart
    rim = [[0, 1], [1, 2], [2, 3], [3, 4], [4, 5], [5, 0]]
    step = subdivide(from_cells(points, [("quad", [[0, 1, 4, 5], [1, 2, 3, 4]])], {"walls": [rim]}))
    assert np.bincount(step.parents)[1] == 1
    assert checked(step.mesh).volumes.sum() == pytest.approx(1.1)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(st.sampled_from(KINDS), st.integers(0, 10**6), st.booleans())
def test_a_rough_mesh_gives_a_valid_one(kind, seed, keep):
    mesh = cube(kind, 3)
    shaken = mesh.points + np.random.default_rng(seed).uniform(-0.05, 0.05, mesh.points.shape)
    mesh = checked(replace(mesh, points=shaken * [1, 1, 10.0 ** -(seed % 3)]))
    step = subdivide(mesh, smooth=["walls"], keep_layers=["walls"] * keep)
    assert (quality_of(checked(step.mesh)).sound | ~quality_of(mesh).sound[step.parents]).all()


def test_turning_scaling_and_renumbering_change_nothing():
    mesh, turn = shell("hexahedra", 4), 1e-3 * Rotation.from_rotvec([0.3, -1, 2]).as_matrix()
    order = np.random.default_rng(0).permutation(len(mesh.points))
    other = replace(mesh, points=mesh.points[order] @ turn + 5, face_nodes=np.argsort(order)[mesh.face_nodes])
    one, two = (subdivide(each, smooth=["wall"]).mesh.points for each in (mesh, other))
    assert KDTree(one @ turn + 5).query(two)[0].max() < 1e-11


def test_an_unknown_boundary_is_named():
    with pytest.raises(InputError, match="no boundary 'wal'"):
        subdivide(cube("hexahedra", 2), keep_layers=["wal"])
