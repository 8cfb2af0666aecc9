"""Slow, independent answers to check the tables against. Nothing here imports fastmon's numerics."""

import itertools

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

import fastmon as fm

TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


def columns(game):
    return np.concatenate([matrix.T for matrix in game.signal_probs])


def _unit(game):
    low, span = game.reward.min(), np.ptp(game.reward) or 1.0
    return (game.reward - low) / span, low, span


def rho(game, p, q):
    """The primal LP: the least reward among outcome laws with q's signal law."""
    reward, low, span = _unit(game)
    a = columns(game)
    return linprog(p @ reward, A_eq=a, b_eq=a @ q, options=TIGHT).fun * span + low


def value(game, q):
    """By the minimax theorem, the least that the best action earns among those laws."""
    reward, low, span = _unit(game)
    a = columns(game)
    solution = linprog(
        np.append(np.zeros(len(q)), 1),
        A_ub=np.column_stack([reward, -np.ones(len(reward))]),
        b_ub=np.zeros(len(reward)),
        A_eq=np.column_stack([a, np.zeros(len(a))]),
        b_eq=a @ q,
        options=TIGHT,
    )
    return solution.fun * span + low


def nearest_mixture(a, target):
    """The QP min |a @ q - target| over the simplex, by trying the KKT conditions on every support."""
    for size in range(1, a.shape[1] + 1):
        for support in map(list, itertools.combinations(range(a.shape[1]), size)):
            first, rest = a[:, support[0]], a[:, support[1:]]
            weights = np.linalg.lstsq(rest - first[:, None], target - first, rcond=None)[0]
            q = np.zeros(a.shape[1])
            q[support] = np.append(1 - weights.sum(), weights)
            if q.min() >= -1e-12 and ((target - a @ q) @ (a - (a @ q)[:, None])).max() <= 1e-12:
                return np.maximum(q, 0)
    raise AssertionError("no support satisfies the KKT conditions")


def random_game(seed, actions, outcomes, signals=2, deterministic=True):
    rng = np.random.default_rng(seed)
    reward = rng.random((actions, outcomes))
    if deterministic:
        return fm.Game(reward=reward, feedback=rng.integers(signals, size=reward.shape))
    return fm.Game(reward=reward, signal_probs=rng.dirichlet(np.ones(signals), reward.shape))


def sparse_law(rng, size):
    """Often on the simplex's boundary."""
    law = rng.dirichlet(np.ones(size)) * (rng.random(size) < 0.6)
    return law / law.sum() if law.any() else np.eye(size)[rng.integers(size)]


@st.composite
def awkward_games(draw):
    """Small games with ties, duplicate rows and columns, unused signals and extreme scales."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    actions, outcomes, signals = draw(st.integers(1, 4)), draw(st.integers(1, 7)), draw(st.integers(1, 3))
    shape = (actions, outcomes)
    reward = rng.integers(3, size=shape) / 2 if draw(st.booleans()) else rng.random(shape)
    quanta = draw(st.sampled_from([1, 1, 2, 4, 1000]))  # 1 gives deterministic signals
    probs = rng.multinomial(quanta, rng.dirichlet(np.ones(signals), shape)) / quanta
    if draw(st.booleans()):
        probs[:] = probs[0]
    if draw(st.booleans()):
        probs = np.pad(probs, [(0, 0), (0, 0), (0, 1)])
    if draw(st.booleans()):
        reward[-1], probs[-1] = reward[0], probs[0]
    if draw(st.booleans()):
        reward[:, -1], probs[:, -1] = reward[:, 0], probs[:, 0]
    return fm.Game(reward=reward * draw(st.sampled_from([1, 1e6, 1e-6])), signal_probs=probs)


def lattimores_chain(blocks, dearest=2.0):
    """His game with any number of blocks, where learning about one costs as much as the next is in doubt.

    The exponent is -(2^blocks - 1)/(2^(blocks + 1) - 1). With `dearest=None` no block waits on another, and it is -1/2.
    """
    outcomes, losses, feedback = np.arange(4 * blocks), [], []
    base = 1.0 * (outcomes % 4 == 0)
    for guessed in outcomes[1::2]:
        losses.append(base + (outcomes == guessed))
        feedback.append(0 * outcomes)
    for block in range(blocks):
        charged = (outcomes % 2 == 1) & np.isin(outcomes // 4, [block, block + (dearest is not None)])
        last = block == blocks - 1
        for detected in [(0, 1), (1, 2), (0, 1, 2, 3)][: 3 - last]:
            losses.append(0 * base + dearest if last and dearest else base + charged / 4)
            feedback.append(1 * np.isin(outcomes - 4 * block, detected))
    return fm.Game(loss=np.array(losses), feedback=np.array(feedback))
