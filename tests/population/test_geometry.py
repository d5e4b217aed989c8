import pickle
import random

import pytest
import sympy as sp
from sympy import oo

from symact import Region
from symact.abc import n, x
from symact.errors import AssumptionError, ModelError

a, b = sp.symbols("a b")
A = [(0, 60), (40, 60), (60, 80), (10, 80), (0, 70)]


@pytest.mark.parametrize(
    ("wording", "vertices"),
    [
        ({"aged": (20, 70), "between": (60, 80)}, A),
        (
            {"aged": (20, 70), "between": (60, 80), "within": 50},
            [(0, 60), (40, 60), (50, 70), (50, 80), (10, 80), (0, 70)],
        ),
        ({"aged": (30, 65), "since": 20}, [(0, 30), (10, 30), (45, 65), (0, 65)]),
        ({"aged": (20, 65), "between": (60, 80)}, [(0, 60), (40, 60), (60, 80), (15, 80), (0, 65)]),
        ({"aged": (25, 65), "between": (25, 65)}, [(0, 25), (40, 65), (0, 65)]),
        ({"aged": (25, 65), "since": 25}, [(0, 25), (40, 65), (0, 65)]),
        ({"aged": (x, x + n), "between": (0, x + n)}, [(0, x), (n, x + n), (0, x + n)]),
        ({"aged": (30, oo)}, [(0, 30), (oo, oo), (0, oo)]),
        ({"aged": (30, 40)}, [(0, 30), (oo, oo), (0, 40)]),
        ({"aged": (30, oo), "within": 10}, [(0, 30), (10, 40), (10, oo), (0, oo)]),
        ({"aged": (30, 40), "within": (5, 10)}, [(5, 35), (10, 40), (10, 50), (5, 45)]),
        ({"between": (0, 5), "within": 10}, [(0, 0), (10, 0), (10, 5), (0, 5)]),
    ],
)
def test_wording_gives_the_polygon(wording, vertices):
    assert Region.observe(**wording).vertices == vertices


def test_wording_agrees_with_its_inequalities():
    draw = random.Random(4)
    for _ in range(40):
        (u, v), (low, high) = (sorted(draw.sample(range(0, 24, 2), 2)) for _ in range(2))
        years = draw.randrange(2, 24, 2)
        # Each unit square is two triangles, wholly inside the region or wholly outside.
        inside = sum(
            u < age + shift - time < v
            for time in range(years)
            for age in range(low, high)
            for shift in (-0.5, 0.5)
        )
        if not inside:
            with pytest.raises(ModelError, match="empty"):
                Region.observe((u, v), (low, high), years)
            continue
        assert 2 * sp.Polygon(*Region.observe((u, v), (low, high), years).vertices).area == inside


def test_either_orientation_and_a_repeated_first_vertex():
    assert Region([A[0], *A[:0:-1]]).vertices == A
    assert Region([*A, A[0]]).vertices == A


def test_floats_are_read_as_typed():
    assert Region([(0, 0.1), (1, 0.1), (0, 2.5)]).vertices[0] == (0, sp.Rational(1, 10))


@pytest.mark.parametrize(
    ("vertices", "message"),
    [
        ([], "empty"),
        ([(0, 20), (10, 30)], "empty"),
        ([(0, 20), (10, 30), (20, 40)], "empty"),
        ([(0, 20), (10, 30), (10, 20), (0, 30)], "crosses"),
        ([(0, 20), (10, 20), (5, 20), (0, 30)], "crosses"),
        ([(0, 0), (4, 0), (2, 2), (4, 4), (0, 4), (2, 2)], "crosses"),
        ([(0, x), (n, x + n), (n, x), (0, x + n)], "crosses"),
        ([(0, -5), (10, 5), (0, 5)], "negative age"),
        ([(0, 60), (oo, 60), (oo, 80), (0, 80)], "infinite time"),
        ([(0, 1, 2), (1, 1), (2, 3)], "2 values"),
        ("triangle", "list"),
    ],
)
def test_bad_polygons(vertices, message):
    with pytest.raises(ModelError, match=message):
        Region(vertices)


@pytest.mark.parametrize(
    ("wording", "message"),
    [
        ({"aged": (70, 20)}, "lower value first"),
        ({"aged": (-1, 20)}, "0 or more"),
        ({"aged": (20, 30), "within": -3}, "past=True"),
        ({"aged": 30}, "a pair"),
        ({"aged": (70, 80), "between": (20, 60)}, "empty"),
        ({"aged": (20, 30), "between": (60, 80), "within": 30}, "empty"),
        ({"between": (60, 80)}, "whose lives"),
        ({"aged": (a, b), "assume": a > b}, "negative"),
    ],
)
def test_bad_wording(wording, message):
    with pytest.raises(ModelError, match=message):
        Region.observe(**wording)


def test_a_shape_that_depends_on_a_symbol_asks_for_the_assumption():
    with pytest.raises(AssumptionError, match="a <= 60 or a >= 60"):
        Region.observe(aged=(20, a), between=(60, oo))
    younger = Region.observe(aged=(20, a), between=(60, oo), assume=a <= 60)
    assert younger.vertices == [(60 - a, 60), (40, 60), (oo, oo)]
    older = Region.observe(aged=(20, a), between=(60, oo), assume=a >= 60)
    assert older.vertices == [(0, 60), (40, 60), (oo, oo), (0, a)]


def test_contradictory_assumptions():
    with pytest.raises(AssumptionError, match="contradict"):
        Region.observe(aged=(a, b), between=(60, 80), assume=[a < 20, a > 30])


def test_orientation_that_depends_on_a_symbol_asks_too():
    with pytest.raises(AssumptionError, match="assume"):
        Region([(0, 20), (a, 30), (0, 30)])
    assert Region([(0, 20), (a, 30), (0, 30)], assume=a < 0).vertices[1] == (0, 30)


def test_a_region_prints_as_its_call_and_pickles():
    region = Region.observe(aged=(30, oo), within=10)
    assert repr(region) == "Region([(0, 30), (10, 40), (10, oo), (0, oo)])"
    assert pickle.loads(pickle.dumps(region)).vertices == region.vertices
