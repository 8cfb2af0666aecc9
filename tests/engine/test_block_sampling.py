import numpy as np
import pytest
from scipy import stats

import fastmon as fm


@pytest.mark.parametrize(
    ("game", "adversary"),
    [
        ("lms-example", "iid:0.5,0.48,0.02"),
        ("lms-example", "best-response"),
        ("noisy-label-efficient", "iid:0.45,0.55"),
        ("noisy-label-efficient", "best-response"),
        ("noisy-label-efficient", "switching:[[0.9,0.1],[0.2,0.8]],period=137"),
        ("noisy-label-efficient", "switching:[[0.9,0.1],[0.2,0.8]],at=137"),
        ("channel-access", "prior"),
    ],
)
def test_counts_and_rounds_agree_in_distribution(game, adversary):
    counts, rounds = (
        fm.simulate(game, "lms", adversary, horizon=3000, runs=2000, rng=int(sampling), block_sampling=sampling)
        for sampling in (True, False)
    )
    assert counts.block_sampling
    assert not rounds.block_sampling
    for statistic in (
        lambda result: result.regret.round(12),
        lambda result: result.expected_regret.round(12),
        lambda result: result.action_counts[:, 0],
        lambda result: result.outcome_counts[:, 1],
    ):
        assert stats.ks_2samp(statistic(counts), statistic(rounds), method="asymp").pvalue > 0.001


def test_a_trillion_rounds_are_all_counted():
    result = fm.simulate("noisy-label-efficient", "lms:eta=1e6", "iid:0.45,0.55", horizon=1e12, runs=3, rng=0)
    assert (result.outcome_counts.sum(axis=1) == 10**12).all()
    assert (result.action_counts.sum(axis=1) == 10**12).all()
    assert np.abs(result.outcome_counts[:, 0] - 0.45e12).max() < 3e6
    assert np.abs(result.expected_regret).max() < 0.01


@pytest.mark.parametrize("adversary", ["replay:0,1", "switching:[[1,0],[0,1]],period=1"])
def test_it_is_not_used_where_the_law_does_not_hold_still(adversary):
    assert not fm.simulate("noisy-label-efficient", "lms", adversary, horizon=1000, runs=3).block_sampling
