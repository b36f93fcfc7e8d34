import cmath
import math
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from robots.circle import smallest_circle
from robots.frame import Frame
from robots.protocols import Weighted, center_of_gravity, go_to_the_center
from robots.speed import SpeedLaw

points = st.builds(complex, st.floats(-1, 1), st.floats(-1, 1))
lattice = st.builds(complex, st.integers(-3, 3), st.integers(-3, 3))


def test_a_frame_turns_and_mirrors():
    assert Frame(1j).to_local(1j) == 1
    assert Frame(1j).to_local(-1) == 1j
    assert Frame(1j, mirrored=True).to_local(-1) == -1j


@given(points, st.floats(0, 7), st.booleans())
def test_to_world_undoes_to_local(offset, angle, mirrored):
    frame = Frame(cmath.exp(1j * angle), mirrored)
    assert frame.to_world(frame.to_local(offset)) == pytest.approx(offset, abs=1e-15)


def test_weights_and_center_of_gravity():
    assert Weighted([0.25, 0.5]).rule((4, 2j)) == 1 + 1j
    assert center_of_gravity((3, 3j)) == 1 + 1j
    assert center_of_gravity((0, 3)) == 1
    assert center_of_gravity(()) == 0


def circumcentre(a, b, c):
    rows = [[(p - a).real, (p - a).imag] for p in (b, c)]
    if abs(rows[0][0] * rows[1][1] - rows[0][1] * rows[1][0]) < 1e-13:
        return a
    return a + complex(*np.linalg.solve(rows, [abs(p - a) ** 2 / 2 for p in (b, c)]))


@settings(max_examples=200)
@given(st.lists(points, min_size=1, max_size=9) | st.lists(lattice, min_size=1, max_size=12))
def test_no_circle_through_two_or_three_points_is_smaller(cloud):
    centres = [cloud[0], *((a + b) / 2 for a, b in combinations(cloud, 2))]
    centres += [circumcentre(*triple) for triple in combinations(cloud, 3)]
    best = min(max(abs(p - centre) for p in cloud) for centre in centres)
    centre, radius = smallest_circle(cloud[0], cloud[1:])
    assert radius == pytest.approx(best, abs=1e-12)
    assert max(abs(p - centre) for p in cloud) <= radius + 1e-12


def test_go_to_the_center_stops_at_the_edge_of_a_neighbours_disc():
    # The centre is (0.45, 0), but the neighbour at (0, 1) lets the robot go only towards itself.
    view = (1j, 0.9 - 0.4j, -0.1 - 0.9j)
    target = go_to_the_center(view, 1.0)
    assert max(abs(target - neighbour / 2) for neighbour in view) == pytest.approx(0.5)
    assert go_to_the_center(view, math.inf) == pytest.approx(smallest_circle(0j, view)[0])
    assert go_to_the_center((), 1.0) == 0


@pytest.mark.parametrize(
    ("name", "speed"),
    [
        ("linear", lambda d: d),
        ("unit", lambda d: 1),
        ("saturated", lambda d: min(d, 1)),
        ("saturated:0.2", lambda d: min(d, 0.2)),
        ("smooth:0.5", lambda d: d / math.sqrt(d * d + 0.25)),
        ("power", math.sqrt),
        ("power:2", lambda d: d * d),
    ],
)
def test_speed_laws(name, speed):
    law, distances = SpeedLaw.named(name), np.array([0.01, 0.3, 1, 40])
    assert [law.factor(d) * d for d in distances] == pytest.approx(list(map(speed, distances)))
    assert law.factors(distances) * distances == pytest.approx(list(map(speed, distances)))


@pytest.mark.parametrize(
    ("law", "fraction"),
    [
        (SpeedLaw.named("unit"), 0.5),
        (SpeedLaw.named("power:0.9"), 0.5),
        (SpeedLaw.named("linear"), 0.9),
        (SpeedLaw.named("smooth:0.1"), 9),
        (SpeedLaw("own", function=lambda d: d**-3), 0.5),
        (SpeedLaw("own", function=lambda d: -math.log(d)), 0.5),
        (SpeedLaw("own", function=lambda d: math.tanh(d) / d), 0.9),
    ],
)
def test_only_unbounded_laws_are_capped_at_half_the_way(law, fraction):
    assert law.fraction(0.9)(1e-9) == pytest.approx(fraction)
