"""The column that measures the grids, and what is said of each guess about it."""

import pytest
from pytest import approx

from sqa.errors import InputError


def table(name, *cells):
    return f"{name}\tf\n" + "".join(f"{cell}\t{f}\n" for cell, f in zip(cells, (5.1, 5.4, 6.6), strict=True))


@pytest.mark.parametrize(
    ("name", "cells"),
    [
        ("cells", ("3.2M", "800k", "0.2 million")),
        ("Elements", ("3.2 Mio.", "800 K", "200,000")),
        ("cells", ("~3.2m", "0.8m", "0.2m")),
        ("N", ("3.2×10^6", "8x10⁵", "2e5")),
        ("Cells [M]", ("3.2", "0.8", "0.2")),
        ("No. of cells (in thousands)", ("3200", "800", "200")),
        ("N (×10⁶)", ("3.2", "0.8", "0.2")),
        ("cells / 1e6", ("3.2", "0.8", "0.2")),
        ("Cell count x1000", ("3200", "800", "200")),
        ("Mcells", ("3.2", "0.8", "0.2")),
        ("million cells", ("3.2", "0.8", "0.2")),
        ("Mesh size (million cells)", ("3.2", "0.8", "0.2")),
        ("Grid size", ("3.2M", "800k", "200k")),
        ("grid size", ("3200000", "800000", "200000")),
        ("Grid", ("3200x1000", "1600 × 500", "800x250")),
        ("mesh", ("fine (3.2M)", "medium (800k cells)", "coarse (200,000 cells)")),
    ],
)
def test_counts_as_people_write_them(read, name, cells):
    (zone,) = read(table(name, *cells), dimension=2)
    assert zone.cells.tolist() == [3.2e6, 8e5, 2e5] and zone.h / zone.h[0] == approx([1, 2, 4])
    assert list(zone.quantities) == ["f"]


@pytest.mark.parametrize(
    ("name", "cells", "finest"),
    [
        ("dx", ("1/40", "1 / 20", "0.1"), 0.025),
        ("h", ("2^-5", "2⁻⁴", "⅛"), 1 / 32),
        ("h", ("500 µm", "1 mm", "2 mm"), 0.5),
        ("h [m]", ("5 mm", "1 cm", "0.02"), 0.005),
        ("Mesh size [mm]", ("200", "400", "800"), 200),
        ("Mesh", ("2 mm", "4 mm", "8 mm"), 2),
    ],
)
def test_spacings_as_people_write_them(read, name, cells, finest):
    assert read(table(name, *cells))[0].h == approx([finest, 2 * finest, 4 * finest])


def test_a_multiplier_in_the_row_of_units(read):
    (zone,) = read("cells,f\n[10^6],[-]\n3.2,5.1\n0.8,5.4\n", dimension=2)
    assert zone.cells.tolist() == [3.2e6, 8e5]


def test_a_count_in_millions_shows_no_thousands_mark(read):
    (zone,) = read("N [Mio];f\n6,400;7,125\n1,600;7,250\n", dimension=2)
    assert zone.cells.tolist() == [6.4e6, 1.6e6] and zone.quantities["f"].tolist() == [7.125, 7.25]
    with pytest.raises(InputError, match="--decimal"):
        read("N;f\n6,400;7,125\n1,600;7,250\n", dimension=2)


def test_counts_with_no_unit_promise_no_number_of_cells(read):
    (zone,) = read(table("cells", "3.2", "0.8", "0.2"), dimension=2)
    assert zone.cells is None and "not whole" in zone.warnings[0]


@pytest.mark.parametrize(
    ("name", "cells", "dimension"),
    [
        ("vertices", (41**3, 21**3, 11**3), 3),
        ("Grid points", ("81x41", "41x21", "21x11"), None),
        ("nodes per side", (41, 21, 11), None),
    ],
)
def test_nodes_are_one_more_than_intervals(read, name, cells, dimension):
    (zone,) = read(table(name, *cells), dimension=dimension)
    assert zone.h / zone.h[0] == approx([1, 2, 4]) and "nodes" in zone.warnings[0]


def test_cells_are_preferred_to_nodes(read):
    (zone,) = read("points,elements,f\n1681,3200,5.1\n441,800,5.4\n", dimension=2)
    assert (
        zone.cells.tolist() == [3200, 800] and list(zone.quantities) == ["f"] and "'points'" in zone.notes[0]
    )


@pytest.mark.parametrize(
    ("name", "cells", "dimension", "guess"),
    [
        ("nodes", (50_321, 12_877, 3_305), 2, "taken for cells"),
        ("nx", (65, 33, 17), None, "look like nodes"),
        ("N", (128, 64, 32), 2, "--dim 1"),
        ("Mesh size", (0.1, 0.2, 0.4), None, "taken as the cells' width"),
        ("Mesh size", (90_000, 40_000, 10_000), 2, "taken as the number of cells"),
        ("Element size", (90_000, 40_000, 10_000), 2, "taken as the cells' width"),
        ("h", (30.1, 30.4, 31.6), None, "changes as little as a result"),
        ("deltaT", (0.1, 0.2, 0.4), None, "time step 'deltaT' is taken as the spacing"),
    ],
)
def test_a_guess_is_stated(read, name, cells, dimension, guess):
    (warning,) = read(table(name, *cells), dimension=dimension)[0].warnings
    assert guess in warning and name in warning


@pytest.mark.parametrize(
    ("text", "dimension", "message"),
    [
        (table("Grid size", 90_000, 40_000, 10_000), None, "'Grid size' may be"),
        (table("Grid size", 128, 64, 32), 2, "'Grid size' may be"),
        ("case,mesh size,f\ncoarse,0.2,6.6\nfine,3.2,5.1\n", None, "called coarse is finer"),
        (table("dT", 3.1, 4.4, 9.6), None, "--spacing COLUMN"),
        (table("deltaT", 30.1, 30.4, 31.6), None, "--spacing COLUMN"),
        (table("DT", 3.1, 4.4, 9.6), None, "--spacing COLUMN"),
        ("ni,nj,f\n65,33,5.1\n33,17,5.4\n17,9,6.6\n", 2, "'ni' and 'nj' could each"),
        (table("Δh [m]", 30.1, 30.4, 31.6), None, "too little"),
        (table("h", "L/40", "L/20", "L/10"), None, "'L/40' is not a usable number"),
    ],
)
def test_what_cannot_be_guessed_is_asked_for(read, text, dimension, message):
    with pytest.raises(InputError, match=message):
        read(text, dimension=dimension)
