import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.common.geometry import diameter, nearby_origin, polygon, within
from tests.truth import seeds


def brute(z):
    return np.abs(z[:, None] - z).max()


@given(seeds, st.integers(1, 60), st.sampled_from([1, 1e-3, 0]))
def test_diameter(seed, n, height):
    x, y = np.random.default_rng(seed).normal(size=(2, n))
    z = (x + 1j * height * y) * np.exp(1j * seed)
    assert diameter(z) == pytest.approx(brute(z), rel=1e-14)
    assert within(z, brute(z) * 1.001)
    assert within(z, brute(z) * 0.999) == (n == 1)


@pytest.mark.parametrize("n", [3, 4, 7, 100, 101])
def test_polygons(n):
    assert diameter(polygon(n, 1)) == pytest.approx(brute(polygon(n, 1)), rel=1e-14)
    assert polygon(n, -2) == pytest.approx(np.exp(-4j * np.pi * np.arange(n) / n), abs=1e-14)


@given(seeds, st.floats(-1e9, 1e9), st.floats(-30, 30))
def test_shifting_to_the_origin_loses_no_bit(seed, x, y):
    z = np.random.default_rng(seed).normal(size=(5, 2)) @ [1, 1j] + complex(x, y)
    origin = nearby_origin(z)
    assert np.array_equal(z - origin + origin, z)
    assert np.abs(z - origin).max() < 4 * brute(z)
