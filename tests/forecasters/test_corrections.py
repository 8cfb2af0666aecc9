"""One test for each place where fastmon departs from the printed paper; see docs/corrections.md."""

import math

import numpy as np
import pytest
from scipy.optimize import linprog

import fastmon as fm

EXAMPLE = fm.games.lms_example(0.1)
DUAL_ROWS = np.column_stack([*EXAMPLE.signal_probs, np.ones(3)])


def test_1_the_dual_variables_are_free():
    law = EXAMPLE.signal_law([0.5, 0.5, 0])
    printed = linprog(-np.append(law, 1), DUAL_ROWS, EXAMPLE.reward[0], bounds=(0, None))
    assert printed.fun == pytest.approx(0)
    assert fm.tabulate(EXAMPLE).rho([1, 0], law) == pytest.approx(0.5)


def test_2_the_printed_lp_does_not_bound_the_slope():
    table = fm.tabulate(EXAMPLE)
    printed = -linprog(-np.ones(5), DUAL_ROWS, np.ones(3)).fun
    top, kink = (EXAMPLE.signal_law(q) for q in ([1, 0, 0], [0, 1, 0]))
    slope = (table.rho([1, 0], top) - table.rho([1, 0], kink)) / np.linalg.norm(top - kink)
    assert printed == pytest.approx(2)
    assert printed < slope == pytest.approx(table.lipschitz)


def test_3_deterministic_signals_do_not_make_rho_linear():
    xor = fm.games.xor()
    laws = [xor.signal_law(q) for q in ([1, 0, 0, 0], [0.5, 0, 0, 0.5], [0, 0, 0, 1])]
    assert [fm.tabulate(xor).rho([1, 0], law) for law in laws] == pytest.approx([1, 0, 1])
    with pytest.raises(fm.FastmonError, match="not linear.*lms-random-action"):
        fm.simulate(xor, "lms-det-action", horizon=10)


def test_3_lms_has_vanishing_regret_on_xor():
    fit = fm.estimate_rate("xor", "lms", "iid:1,0,0,0", horizons=[1e5, 1e7, 1e9], runs=16, rng=0)
    assert fit.exponent < -0.17
    assert fit.means[-1] < 0.03


def test_4_the_printed_eta_does_not_deliver_the_rate():
    corrected, printed = (
        fm.estimate_rate("label-efficient", fm.forecasters.DetAction(tuning=tuning), horizons=[1e4, 1e6], rng=0)
        for tuning in ("variance", "paper")
    )
    assert corrected.exponent < -0.28 < -0.22 < printed.exponent
    for fit, order in ((corrected, -2 / 3), (printed, -1 / 2)):
        assert fit.results[1].tuning["eta"] / fit.results[0].tuning["eta"] == pytest.approx(100**order)
    assert printed.results[1].bound.terms["variance"] > 10 * corrected.results[1].bound.terms["variance"]


def test_5_k_divides_eta():
    result = fm.simulate("dark-pennies", horizon=1000, runs=16)
    eta = math.sqrt(2 * math.log(2) / 1000) / fm.tabulate("dark-pennies").subgradient_bound
    assert result.tuning["eta"] == pytest.approx(eta)
    for factor in (0.8, 1.25):
        other = fm.regret_bound("dark-pennies", fm.forecasters.DetOutcome(eta=eta * factor), horizon=1000)
        assert other.value > result.bound.value


def test_6_every_round_of_every_block_is_played():
    options = {"horizon": 23, "runs": 1, "rng": 0}
    traced = fm.simulate(EXAMPLE, "lms:block=5", "iid:0,0,1", trace=True, **options)
    changes = np.flatnonzero(np.diff(traced.trace.mixes[0, :, 0])) + 1
    assert changes.tolist() == [5, 10, 15, 20]
    sampled = fm.simulate(EXAMPLE, "lms:block=5", "iid:0,0,1", **options)
    assert sampled.block_sampling
    assert traced.action_counts.sum() == sampled.action_counts.sum() == 23
    assert sampled.expected_regret == pytest.approx(traced.expected_regret)
