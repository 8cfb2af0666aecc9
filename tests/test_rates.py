import re

import numpy as np
import pytest
from hypothesis import given

import fastmon as fm
from benchmarks import coverage
from fastmon.forecasters.vertex.estimator import estimator
from fastmon.results import power_law
from fastmon.table.analysis import analysis_of
from tests import oracles

HORIZONS = np.array([1e3, 1e4, 1e5, 1e6])


@pytest.mark.parametrize(("runs", "shared"), [(16, 0.0), (64, 0.7)])
def test_the_interval_covers_a_known_exponent(runs, shared):
    """Skewed noise, unequal across horizons, and correlated between them as shared streams make it."""
    rng, covered = np.random.default_rng(0), 0
    spreads = np.array([[0.2], [0.5], [0.3], [0.4]])
    for trial in range(400):
        noise = shared * rng.normal(size=runs) + (1 - shared**2) ** 0.5 * rng.normal(size=(4, runs))
        samples = HORIZONS[:, None] ** -0.3 * np.exp(spreads * noise - spreads**2 / 2)
        low, high = power_law.fit(HORIZONS, samples, trial).interval
        covered += low <= -0.3 <= high
    assert 0.92 <= covered / 400 <= 0.98


@pytest.mark.slow
@pytest.mark.parametrize("case", coverage.CASES, ids=" ".join)
def test_real_intervals_cover_or_warn(case):
    whole = fm.estimate_rate(*case[:3], horizons=coverage.HORIZONS, measure=case[3], runs=2**14, rng=0)
    for runs in (16, 64):
        assert coverage.shares(whole, runs).missed_unwarned <= 0.08


def test_skewed_regret_gets_a_warning_and_tame_regret_none():
    options = {"horizons": [300, 1000, 3000], "measure": "pseudo_regret", "rng": 0}
    skewed = fm.estimate_rate("apple-tasting", "randcbp", "prior", runs=256, **options)
    assert int(re.search(r"dominate the means. Use at least ([\d,]+) runs", repr(skewed))[1].replace(",", "")) > 256
    assert "may not cover" not in repr(fm.estimate_rate("bernoulli-bandit", "exp3", "iid:0,1,0,0,0,0,0,0", **options))


def test_two_runs_that_agree_do_not_make_a_certainty():
    law = power_law.fit(HORIZONS, np.tile(HORIZONS[:, None] ** -0.5, 2), 0)
    assert law.interval[1] - law.interval[0] > 0.01
    assert law.runs_needed > 2


@pytest.mark.parametrize(("exponent", "next_term"), [(-1 / 4, 3), (-1 / 3, -0.5), (-1 / 5, 1)])
def test_the_limit_range_holds_an_exponent_that_the_interval_misses(exponent, next_term):
    means = HORIZONS**exponent + next_term * HORIZONS**-0.5
    law = power_law.fit(HORIZONS, means[:, None] * (1 + 1e-3 * np.random.default_rng(0).normal(size=(4, 64))), 0)
    assert not law.interval[0] <= exponent <= law.interval[1]
    assert law.limit_range[0] <= exponent <= law.limit_range[1]
    assert np.ptp(law.limit_range) < 0.1


def test_drift_is_noticed_only_where_it_is():
    noise = 1 + 0.05 * np.random.default_rng(0).normal(size=(4, 64))
    steady = power_law.fit(HORIZONS, 3 * HORIZONS[:, None] ** -0.5 * noise, 0)
    assert (steady.exponent, steady.constant) == pytest.approx((-0.5, 3), rel=0.03)
    assert not steady.drifting
    assert power_law.fit(HORIZONS, (HORIZONS**-0.2 + 30 * HORIZONS**-0.5)[:, None] * noise, 0).drifting


@pytest.mark.parametrize(
    ("game", "horizons", "exponent"),
    [
        ("dark-pennies", [1e3, 1e4, 1e5], -1 / 2),
        ("lms-example", [1e6, 1e7, 1e8], -1 / 4),
        ("noisy-label-efficient", [1e8, 1e9, 1e10], -1 / 5),
        ("label-efficient", [1e4, 1e5, 1e6], -1 / 3),
    ],
)
def test_the_papers_four_rates(game, horizons, exponent):
    assert fm.estimate_rate(game, horizons=horizons, rng=0).exponent == pytest.approx(exponent, abs=0.05)


@pytest.mark.parametrize("forecaster", ["doubling", "lms:anytime=true"])
@pytest.mark.parametrize(("game", "exponent"), [("dark-pennies", -1 / 2), ("label-efficient", -1 / 3)])
def test_unknown_horizons_keep_the_rate(game, exponent, forecaster):
    fit = fm.estimate_rate(game, forecaster, horizons=[2**12, 2**18], rng=0)
    assert fit.exponent == pytest.approx(exponent, abs=0.06)


VERTEX_RATES = [("lms-example", -0.45), ("xor", -0.3), ("noisy-label-efficient", -0.3), ("lattimore", -0.3)]


@pytest.mark.slow
@pytest.mark.parametrize(("game", "exponent"), VERTEX_RATES)
def test_vertex_hedge_has_its_rate_against_the_worst_case(game, exponent):
    fit = fm.estimate_rate(game, "vertex-hedge", "worst-case", horizons=[1e4, 1e5, 1e6], runs=256, rng=0)
    assert fit.exponent <= exponent
    if game != "lattimore":
        assert fit.means[-1] < fm.simulate(game, "lms", "worst-case", horizon=1e6, rng=0).expected_regret.mean()


def test_vertex_hedge_beats_the_papers_rate_on_the_example():
    fit = fm.estimate_rate("lms-example", "vertex-hedge", "worst-case", horizons=[1e4, 1e5], rng=0)
    assert fit.exponent < -0.45


@given(oracles.awkward_games())
def test_vertex_hedges_estimates_are_unbiased(game):
    analysis = analysis_of(game)
    known, observed, exploration, _ = estimator(analysis)
    rows = oracles.columns(game) / (len(game.actions) if game.outcome_only else 1)
    error = known[:, None] + observed @ rows - analysis.decision_pieces.gains
    assert np.ptp(error, axis=0).max() < 1e-7
    assert not observed.reshape(len(known), len(exploration), -1)[:, exploration == 0].any()


def test_vertex_hedge_explores_only_what_informs():
    assert estimator(analysis_of(fm.games.label_efficient())).exploration.tolist() == [1, 0, 0]


def test_vertex_hedge_refuses_a_huge_table():
    with pytest.raises(fm.FastmonError, match="6,000 vertices; use lms"):
        fm.simulate(oracles.random_game(0, 12, 60), "vertex-hedge", horizon=10)


def test_no_number_where_regret_is_not_positive():
    for adversary in ("iid:0.4,0.4,0.2", "iid:0.8,0.1,0.1"):
        fit = fm.estimate_rate(
            "lms-example", "uniform" if "0.8" in adversary else "fixed:0,1", adversary, horizons=[100, 1000], rng=0
        )
        assert (fit.exponent, fit.interval) == (None, None)
        assert "No rate can be fitted" in repr(fit)


@pytest.mark.parametrize("adversary", ["best-response", "worst-case:pilot_runs=4"])
@pytest.mark.parametrize(
    ("game", "forecaster", "horizon"),
    [
        ("dark-pennies", "lms", 2000),
        ("dark-pennies", "doubling", 2000),
        ("full-information", "hedge", 2000),
        ("label-efficient", "lms", 20_000),
        ("xor", "vertex-hedge", 10_000),
        ("lms-example", "vertex-hedge", 10_000),
        ("lms-example:0.9", "lms", 1e7),
        ("noisy-label-efficient", "lms", 1e9),
    ],
)
def test_bounds_hold_as_often_as_they_promise(game, forecaster, horizon, adversary):
    regret = fm.simulate(game, forecaster, adversary, horizon=horizon, runs=64, rng=0).regret
    for delta in (0.05, 0.5):
        bound = fm.regret_bound(game, forecaster, horizon=horizon, delta=delta)
        assert not bound.vacuous
        assert (regret > bound.value).mean() <= delta


def test_bounds_have_their_closed_forms():
    hedge = fm.regret_bound("full-information:4", horizon=1e4, delta=0.01)
    assert hedge.value == pytest.approx((np.log(4) / 2e4) ** 0.5 + (np.log(100) / 2e4) ** 0.5)
    section_5 = fm.regret_bound("lms-example", horizon=1e4, delta=0.05)
    assert section_5.terms["estimation"] == pytest.approx(2 * 2**0.5 * 10 / 2**0.5 / 10 * np.log(2 * 101 / 0.05) ** 0.5)
    assert section_5.vacuous
    assert section_5.constants == pytest.approx({"K": 0.25, "L": 5})
    unknown_l = fm.simulate(oracles.random_game(0, 12, 60), horizon=10, runs=3)
    assert (unknown_l.bound.value, unknown_l.summary()["bound"]["value"]) == (np.inf, None)
    assert fm.regret_bound("apple-tasting", "cbp", horizon=100) is None


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"horizons": [100]}, "two horizons"),
        ({"horizons": [100, 1e2]}, "twice"),
        ({"horizons": 100}, "list"),
        ({"measure": "regrets"}, "did you mean 'regret'"),
        ({"measure": "pseudo_regret"}, "only against"),
        ({"adversary": "worst-case:measure=regrets"}, "did you mean 'regret'"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(fm.FastmonError, match=message):
        fm.estimate_rate("xor", **options)
