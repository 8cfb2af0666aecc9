import numpy as np
from scipy import stats

import fastmon as fm
from fastmon.adversaries import Markov, Prior, Replay, Switching
from tests import plain
from tests.engine.test_engine import traced


def test_best_response_takes_the_first_worst_outcome():
    trace = traced("dynamic-pricing", "best-response").trace
    rewards = trace.mixes @ fm.games.dynamic_pricing().reward
    assert np.array_equal(trace.outcomes, rewards.round(12).argmin(axis=2))
    assert traced("full-information:7", "best-response").trace.outcomes[0, :7].tolist() == list(range(7))


def test_replay_and_switching_cycle():
    assert traced("apple-tasting", Replay(["good", "rotten", "rotten"]), 7).trace.outcomes[1].tolist() == [
        1,
        0,
        0,
        1,
        0,
        0,
        1,
    ]
    assert traced("apple-tasting", Switching(np.eye(2), 2), 7).trace.outcomes[1].tolist() == [0, 0, 1, 1, 0, 0, 1]
    assert traced("apple-tasting", Switching(np.eye(2)), 6).trace.outcomes[1].tolist() == [0, 0, 0, 1, 1, 1]
    uneven = Switching([[1, 0], [0, 1], [1, 0]], at=[1, 3])
    assert traced("apple-tasting", uneven, 7).trace.outcomes[1].tolist() == [0, 1, 1, 0, 0, 0, 0]


def test_markov_follows_its_stream():
    transition, initial = [[0.1, 0.9, 0], [0, 0.5, 0.5], [0.7, 0, 0.3]], [0, 0.4, 0.6]
    uniform, outcomes = plain.stream(1, 1, plain.OUTCOMES), []
    for _ in range(200):
        outcomes.append(plain.pick(transition[outcomes[-1]] if outcomes else initial, uniform()))
    assert traced("bartok", Markov(transition, initial)).trace.outcomes[1].tolist() == outcomes


def test_prior_draws_each_runs_law():
    result = fm.simulate("apple-tasting", "lms", Prior(first=[[0, 0.1], [0.7, 1]]), horizon=4000, runs=500, rng=0)
    first = result.laws[:, 0]
    assert stats.kstest(np.where(first > 0.5, first - 0.6, first) / 0.4, "uniform").pvalue > 0.01
    assert np.abs(result.outcome_counts / 4000 - result.laws).max() < 0.04
    dirichlet = fm.simulate("bartok", "lms", Prior(concentration=[2, 1, 3]), horizon=1, runs=500, rng=0)
    assert stats.kstest(dirichlet.laws[:, 0], stats.beta(2, 4).cdf).pvalue > 0.01


def test_the_best_response_is_the_same_without_the_outcomes_that_it_leaves_out():
    bandit, order = fm.games.bernoulli_bandit(5), np.random.default_rng(0).permutation(np.arange(1, 32))
    game = fm.Game(reward=bandit.reward[:, order], signal_probs=bandit.signal_probs[:, order])
    trace = traced(game, "best-response", forecaster="exp3").trace
    assert np.array_equal(trace.outcomes[:, 20:], (trace.mixes @ game.reward).round(14).argmin(axis=2)[:, 20:])
    assert len(np.unique(trace.outcomes)) == 5
