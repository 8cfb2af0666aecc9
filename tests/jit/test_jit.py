"""The layer over Numba's internals. If a new Numba breaks fastmon, look here first."""

import numpy as np
import pytest
from scipy import stats

from fastmon.jit import compiler, lanes
from fastmon.jit.binomial import binomial
from fastmon.jit.draws import Purpose, Streams, draw, uniform
from fastmon.jit.vectors import WIDTH
from tests import plain


def uncached(function):
    return compiler.hosting_user_code(compiler.inline(function))


@pytest.mark.parametrize("width", [1, WIDTH])
def test_exp2_is_accurate(width):
    @uncached
    def apply(values):
        for i in range(len(values)):
            values[i] = lanes.exp2(values[i])

    x = -np.abs(np.random.default_rng(0).normal(size=(width, 5000))) * np.geomspace(1e-9, 100, 5000)
    x[:, :3] = 0, -1e9, -np.inf
    values = lanes.from_runs(x)
    apply(values)
    assert np.abs(lanes.by_run(values) / np.exp2(np.maximum(x, -500)) - 1).max() < 1e-15


def test_lanes_draw_numpys_words():
    @uncached
    def fill(stream, out):
        for i in range(len(out)):
            out[i] = uniform(stream)

    out = lanes.zeros(50, WIDTH)
    fill(Streams(9, 1000, WIDTH).lanes(Purpose.SIGNALS), out)
    for lane, row in enumerate(lanes.by_run(out)):
        expected = plain.stream(9, 1000 + lane, plain.SIGNALS)
        assert row.tolist() == [expected() for _ in row]


def test_the_largest_draw_never_lands_on_probability_zero():
    largest = np.array([2**64 - 1, 0, 0, 0], np.uint64)
    index, chance = uncached(lambda law, stream: draw(law, stream))(np.array([0.1] * 10 + [0.0]), largest)
    assert (index, chance) == (9, 0.1)


@uncached
def fill_binomials(stream, n, p, out):
    for i in range(len(out)):
        out[i] = binomial(stream, n, p)


@pytest.mark.parametrize(
    ("n", "p"),
    [
        (5, 0.3),
        (19, 0.5),
        (21, 0.5),
        (100, 0.93),
        (1000, 0.0101),
        (10**7, 0.3),
        (10**12, 3e-12),
        (10**12, 4e-11),
        (10**15, 0.5),
    ],
)
def test_binomials_have_the_exact_law(n, p):
    draws, law = np.empty(400_000, np.int64), stats.binom(n, p)
    fill_binomials(Streams(0, 0, 1).lanes(Purpose.ACTIONS), n, p, draws)
    edges = np.unique(np.clip(np.rint(law.mean() + law.std() * np.linspace(-3.5, 3.5, 40)), 0, n - 1))
    expected = np.diff([0, *law.cdf(edges), 1]) * len(draws)
    assert stats.chisquare(np.bincount(np.searchsorted(edges, draws), minlength=len(expected)), expected).pvalue > 0.001
