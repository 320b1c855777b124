import numpy as np
import pytest

from solvers_adapters.openfoam.cases.turbulent import _wing_mesh
from sqa.mesh import cell_quadrature, face_quadrature, structured
from sqa.study.transfer import Transfer

SIDES = {"i-min": "open", "i-max": "open", "j-max": "open", "j-min": "wall"}


def box(n, triangles=False):
    s, t = np.meshgrid(*2 * [np.linspace(0, 1, n + 1)], indexing="ij")
    return structured(np.stack([s + 0.1 * t * s, t * (0.5 + 0.5 * t)], axis=-1), SIDES, triangles=triangles)


def averages(mesh, field):
    rule = cell_quadrature(mesh, 7)
    return rule.average(field(*rule.points.T))


def between(coarse, fine):
    return Transfer(coarse, fine, coarse.faces_of(["wall"]), fine.faces_of(["wall"]))


@pytest.mark.parametrize("triangles", [False, True])
def test_cubics_cross_between_meshes_that_are_not_nested(triangles):
    def cubic(x, y):
        return 1 + x * y**2 - 2 * x**3 + y

    coarse, fine = box(7, triangles), box(10)
    for source, target in ((coarse, fine), (fine, coarse)):
        moved = between(source, target).values("cell", averages(source, cubic))
        assert moved == pytest.approx(averages(target, cubic), abs=1e-9)


def test_a_parabola_crosses_along_a_wall():
    def means(mesh):
        faces = mesh.faces_of(["wall"])
        return mesh.face_centres[faces, 0] ** 2 + mesh.areas[faces] ** 2 / 12

    coarse, fine = box(7), box(10)
    assert between(coarse, fine).values("face", means(coarse)) == pytest.approx(means(fine))


def test_moving_the_difference_spares_it_the_coarse_meshs_interpolation_error():
    def wave(x, y):
        return np.sin(5 * x) * np.cos(4 * y)

    coarse, fine = box(8), box(20)
    move, rough, exact = between(coarse, fine), averages(coarse, wave), averages(fine, wave)
    plain = np.linalg.norm(move.values("cell", rough) - exact)
    assert np.linalg.norm(move.by_difference("cell", rough, exact) - exact) < plain / 10


def wall_averages(mesh, name, field):
    rule = face_quadrature(mesh, 5, mesh.faces_of(name))
    areas = np.linalg.norm(rule.normals, axis=1)
    return rule.integrate(areas * field(*rule.points.T)) / rule.integrate(areas)


def swept_strips(chordwise, spanwise, length):
    s, t, z = np.meshgrid(*(np.linspace(0, 1, n + 1) for n in (chordwise, spanwise, 1)), indexing="ij")
    sides = dict.fromkeys([*SIDES, "k-max"], "open") | {"k-min": "wall"}
    return structured(np.stack([s + 0.3 * length * t, length * t, z], axis=-1), sides)


@pytest.mark.parametrize("length", [1, 30, 3000])
def test_a_quadratic_crosses_a_wall_of_long_swept_faces(length):
    def quadratic(x, y, z):
        s, t = x - 0.3 * y, y / length
        return s**2 - s * t + 2 * t**2

    coarse, fine = swept_strips(40, 5, length), swept_strips(57, 8, length)
    for source, target in ((coarse, fine), (fine, coarse)):
        moved = between(source, target).values("face", wall_averages(source, "wall", quadratic))
        assert moved == pytest.approx(wall_averages(target, "wall", quadratic), abs=1e-6)


def test_a_wall_one_face_wide_keeps_its_accuracy_along_its_length():
    def parabola(x, y, z):
        return (x - 0.3 * y) ** 2

    coarse, fine = swept_strips(10, 1, 1e-9), swept_strips(14, 2, 1e-9)
    moved = between(coarse, fine).values("face", wall_averages(coarse, "wall", parabola))
    assert moved == pytest.approx(wall_averages(fine, "wall", parabola), abs=1e-6)


def test_values_on_a_wing_converge_and_keep_to_their_side_of_it():
    def loading(x, y, z):
        return np.sin(2 * x) * np.cos(y) + 10 * z

    errors = []
    for cells in (6, 12):
        coarse, fine = _wing_mesh(cells), _wing_mesh(cells * 4 // 3)
        move = Transfer(coarse, fine, coarse.faces_of("wing"), fine.faces_of("wing"))
        moved = move.values("face", wall_averages(coarse, "wing", loading))
        errors.append(np.abs(moved - wall_averages(fine, "wing", loading)).mean())
    assert errors[0] < 0.05
    assert errors[1] < errors[0] / 3
