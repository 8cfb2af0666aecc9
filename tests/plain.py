"""The forecasters in plain Python, written from their papers' figures. Rewards are in the game's own units."""

import bisect
import functools
import itertools
import math

import numpy as np
from scipy.optimize import linprog

from tests import oracles

ACTIONS, OUTCOMES, SIGNALS, FORECASTER = range(4)


def stream(seed, run, purpose):
    """The recipe in docs/architecture.md, with NumPy's own generators."""
    words = np.random.Philox(seed, counter=5 * run + purpose).random_raw(3)
    bits = np.random.SFC64()
    bits.state = {**bits.state, "state": {"state": np.append(words, np.uint64(1))}}
    return lambda: (bits.random_raw() >> 12) / 2**52


def pick(law, u):
    edges = list(itertools.accumulate(law))
    return bisect.bisect_right(edges, u * edges[-1])


def play(game, forecaster, adversary, horizon, seed=0, run=0):
    """Lists of mixes, actions, outcomes and signals. `adversary(t, p, uniform)` gives an outcome."""
    for_actions, for_outcomes, for_signals = (stream(seed, run, k) for k in (ACTIONS, OUTCOMES, SIGNALS))
    probs, rounds = game.signal_probs.tolist(), []
    for t in range(horizon):
        p = forecaster.mix(t)
        outcome = adversary(t, p, for_outcomes)
        action = pick(p, for_actions())
        signal = pick(probs[action][outcome], for_signals())
        forecaster.learn(t, p, action, signal)
        rounds.append((p, action, outcome, signal))
    return tuple(zip(*rounds, strict=True))


def iid(q):
    return lambda t, p, uniform: pick(q, uniform())


def softmax(totals, eta, gamma=0.0):
    weights = [math.exp(eta * (total - max(totals))) for total in totals]
    return [(1 - gamma) * w / sum(weights) + gamma / len(weights) for w in weights]


def pure(action, actions):
    return [float(i == action) for i in range(actions)]


class Fixed:
    def __init__(self, game, p=None):
        self.p = p or [1 / len(game.actions)] * len(game.actions)

    def mix(self, t):
        return self.p

    def learn(self, t, p, action, signal):
        pass


class Weights:
    def __init__(self, game, eta, gamma=0.0, eta_decay=0.0, gamma_decay=0.0, cap=0.5, rewards=None):
        self.game, self.rewards = game, np.array([game.reward] if rewards is None else rewards)
        self.eta = lambda t: eta * (t + 1) ** -eta_decay
        self.gamma = lambda t: min(cap, gamma * (t + 1) ** -gamma_decay) if gamma_decay else gamma
        self.totals = [0.0] * len(game.actions)

    def mix(self, t):
        return softmax(self.totals, self.eta(t), self.gamma(t))

    def learn(self, t, p, action, signal):
        self.totals = [total + gain for total, gain in zip(self.totals, self.gains(t, p, action, signal), strict=True)]

    def worst_column(self, t, p, outcomes):
        return min((self.rewards[t % len(self.rewards), :, j] for j in outcomes), key=lambda c: (c @ p, *c))


class Section4(Weights):
    def gains(self, t, p, action, signal):
        return self.worst_column(t, p, np.flatnonzero(self.game.signal_probs[0, :, signal]))


class Section7(Weights):
    def gains(self, t, p, action, signal):
        distinct, group_of = np.unique(oracles.columns(self.game), axis=1, return_inverse=True)
        estimate = np.zeros(self.game.signal_probs.shape[::2])
        estimate[action, signal] = 1 / p[action]
        coordinates = np.linalg.lstsq(distinct, estimate.ravel(), rcond=None)[0]
        return sum(c * self.worst_column(t, p, np.flatnonzero(group_of == g)) for g, c in enumerate(coordinates))


class Sections5And6(Weights):
    def __init__(self, game, eta, block, gamma=0.0):
        super().__init__(game, eta, gamma)
        self.block, self.explores, self.seen = block, gamma > 0, np.zeros(game.signal_probs.shape[::2])

    def gains(self, t, p, action, signal):
        if self.explores:
            self.seen[action, signal] += 1 / p[action]
        else:
            self.seen[:, signal] += 1
        if (t + 1) % self.block:
            return [0.0] * len(p)
        a = oracles.columns(self.game)
        law = a @ oracles.nearest_mixture(a, self.seen.ravel() / self.block)
        self.seen[:] = 0
        return self.game.reward @ linprog(p @ self.game.reward, A_eq=a, b_eq=law, options=oracles.TIGHT).x


class Hedge(Weights):
    def gains(self, t, p, action, signal):
        return self.game.reward[:, self.game.signal_probs[action, :, signal].argmax()].tolist()


class Exp3(Weights):
    def gains(self, t, p, action, signal):
        outcome = self.game.signal_probs[action, :, signal].argmax()
        earned = float(self.game.reward[action, outcome] - self.game.reward.min())
        return [earned / p[action] * (i == action) for i in range(len(p))]


class FeedExp3(Weights):
    def __init__(self, game):
        loss, n = (game.reward.max() - game.reward) / np.ptp(game.reward), len(game.actions)
        link = np.linalg.lstsq(oracles.columns(game).T, loss.T, rcond=None)[0]
        self.link = link.reshape(n, -1, n).tolist()
        c = (max(1, np.abs(link).max()) * math.sqrt(math.e - 2)) ** (2 / 3)
        super().__init__(game, 0.0)
        self.eta = lambda t: (math.log(n) / (n * (t + 1))) ** (2 / 3) / c
        self.gamma = lambda t: min(1, c * (n**2 * math.log(n) / (t + 1)) ** (1 / 3))

    def gains(self, t, p, action, signal):
        return [-loss / p[action] for loss in self.link[action][signal]]


class VertexHedge:
    def __init__(self, game, mixes, estimator, eta, gamma):
        self.game, self.mixes, self.estimator, self.gamma = game, mixes, estimator, gamma
        self.eta, self.totals = eta * np.ptp(game.reward), np.zeros(len(mixes))

    def mix(self, t):
        return (1 - self.gamma) * np.array(
            softmax(self.totals, self.eta)
        ) @ self.mixes + self.gamma * self.estimator.exploration

    def learn(self, t, p, action, signal):
        observed = self.estimator.observed[:, action * len(self.game.signals) + signal]
        self.totals += self.estimator.known + observed / (1 if self.game.outcome_only else p[action])


class Counting:
    def __init__(self, game):
        self.game, self.actions = game, len(game.actions)
        self.counts = np.zeros(game.signal_probs.shape[::2])

    def learn(self, t, p, action, signal):
        self.counts[action, signal] += 1


class ExploreThenCommit(Counting):
    def __init__(self, game, explore):
        super().__init__(game)
        self.explore = explore

    def mix(self, t):
        if t < self.explore * self.actions:
            return pure(t % self.actions, self.actions)
        if t == self.explore * self.actions:
            a, reward = oracles.columns(self.game), self.game.reward
            law = a @ oracles.nearest_mixture(a, self.counts.ravel() / self.explore)
            self.p = (
                linprog(
                    np.append(np.zeros(self.actions), -law),
                    A_ub=np.hstack([-reward.T, a.T]),
                    b_ub=np.zeros(a.shape[1]),
                    A_eq=[[1] * self.actions + [0] * len(a)],
                    b_eq=[1],
                    bounds=[(0, 1)] * self.actions + [(None, None)] * len(a),
                )
                .x[: self.actions]
                .tolist()
            )
        return self.p


class CBP(Counting):
    """With `uniform`, a source of draws, it is RandCBP. The geometry is SciPy's LPs, memoised."""

    def __init__(self, game, pairs, alpha=1.01, uniform=None, levels=5, sigma=1.0, epsilon=1e-6):
        super().__init__(game)
        self.loss = (game.reward.max() - game.reward) / np.ptp(game.reward)
        self.pairs, self.alpha, self.uniform, self.law = pairs, alpha, uniform, (levels, sigma, epsilon)
        self.plausible = functools.cache(self.plausible)
        self.around = {pair: [k for k in range(self.actions) if self.optimal_on_face(pair, k)] for pair in pairs}
        self.observers, self.vectors = {}, {}
        for pair in pairs:
            for observers in (self.around[pair], list(range(self.actions))):
                rows = np.hstack(list(game.signal_probs[observers]))
                target = self.loss[pair[0]] - self.loss[pair[1]]
                vector = np.linalg.lstsq(rows, target, rcond=None)[0]
                if np.allclose(rows @ vector, target):
                    break
            self.observers[pair] = observers
            self.vectors[pair] = dict(zip(observers, vector.reshape(len(observers), -1), strict=True))
        self.weights = [
            round(max(abs(v[k]).max() if k in v else 0 for v in self.vectors.values()), 12) for k in range(self.actions)
        ]

    def maximum(self, objective, optimal, half_spaces=()):
        """Of objective·(q, margin), where the given actions are optimal and the half-spaces hold by the margin."""
        rows = [[*(self.loss[i] - rival), 0] for i in optimal for rival in self.loss]
        rows += [[*(-sign * (self.loss[i] - self.loss[j])), 1] for (i, j), sign in half_spaces]
        outcomes = self.loss.shape[1]
        solution = linprog(-np.array(objective), rows, np.zeros(len(rows)), [[1] * outcomes + [0]], [1], (0, 1))
        return -solution.fun if solution.success else 0

    def optimal_on_face(self, pair, action):
        return self.maximum([*(self.loss[action] - self.loss[pair[0]]), 0], pair) < 1e-9

    def plausible(self, half_spaces):
        margin, pareto = [0] * self.loss.shape[1] + [1], {i for pair in self.pairs for i in pair}
        actions = {i for i in pareto if self.maximum(margin, [i], half_spaces) > 1e-9}
        pairs = [pair for pair in self.pairs if self.maximum(margin, pair, half_spaces) > 1e-9]
        return (actions, pairs) if actions else (pareto, self.pairs)

    def width(self, t):
        widest = math.sqrt(self.alpha * math.log(t))
        if self.uniform is None:
            return widest
        count, sigma, epsilon = self.law
        levels = np.linspace(0, widest, count)
        masses = np.exp(-(levels[:-1] ** 2) / (2 * sigma**2))
        return levels[pick([*((1 - epsilon) * masses / masses.sum()), epsilon], self.uniform())]

    def mix(self, t):
        if t < self.actions:
            return pure(t, self.actions)
        t, plays, half_spaces = t + 1, self.counts.sum(axis=1), []
        for pair, vectors in self.vectors.items():
            estimate = sum(v @ self.counts[k] / plays[k] for k, v in vectors.items())
            width = sum(abs(v).max() / math.sqrt(plays[k]) for k, v in vectors.items()) * self.width(t)
            if abs(estimate) >= width + 1e-12:
                half_spaces.append((pair, math.copysign(1, estimate)))
        actions, pairs = self.plausible(tuple(half_spaces))
        quota = t ** (2 / 3) * (self.alpha * math.log(t)) ** (1 / 3)
        rare = {k for pair in pairs for k in self.observers[pair] if plays[k] <= self.weights[k] ** (2 / 3) * quota}
        candidates = sorted(actions | rare | {k for pair in pairs for k in self.around[pair]})
        return pure(max(candidates, key=lambda k: self.weights[k] ** 2 / plays[k]), self.actions)


class TSPM(Counting):
    def __init__(self, game, rng, r=1.0, precision=0.001):
        super().__init__(game)
        self.rng, self.r, self.signal_matrices = rng, r, game.signal_probs.transpose(0, 2, 1)
        self.matrix, self.vector = precision * np.eye(len(game.outcomes)), np.zeros(len(game.outcomes))

    def learn(self, t, p, action, signal):
        super().learn(t, p, action, signal)
        self.matrix += self.signal_matrices[action].T @ self.signal_matrices[action]
        self.vector += self.signal_matrices[action, signal]

    def mix(self, t):
        return pure(t if t < self.actions else (self.game.reward @ self.sample()).argmax(), self.actions)

    def sample(self):
        covariance, plays = np.linalg.inv(self.matrix), self.counts.sum(axis=1, keepdims=True)
        mean, root, seen = covariance @ self.vector, np.linalg.cholesky(covariance), self.counts / plays
        while True:
            q = mean + root @ self.rng.normal(size=len(mean))
            q += covariance.sum(axis=1) * (1 - q.sum()) / covariance.sum()  # conditions on the sum being 1
            if q.min() >= 0:
                expected = self.signal_matrices @ q
                divergence = seen * np.log(np.divide(seen, expected, out=np.ones_like(seen), where=seen > 0))
                if self.r * self.rng.random() < math.exp(-(plays * (divergence - (seen - expected) ** 2 / 2)).sum()):
                    return q


class ExO:
    """Plays the rule of whichever cell holds its weights, and keeps the exact terms of the certificate."""

    def __init__(self, game, cells, eta):
        self.signals, self.leaves, self.cell = len(game.signals), [cell for cell in cells if not cell.halves], None
        self.observable = np.flatnonzero(game.signal_probs.any(axis=1)).tolist()
        self.eta, self.totals, self.rules = eta, np.zeros(len(cells[0].deepest)), []

    def holds(self, cell, overlap):
        depths = self.totals[cell.leader] - self.totals
        return (cell.shallowest - overlap <= depths).all() and (depths < cell.deepest + overlap).all()

    def mix(self, t):
        if self.cell is None or not self.holds(self.cell, 0.04):
            self.cell = next(c for c in self.leaves if c.leader == self.totals.argmax() and self.holds(c, 0))
        self.rules.append(self.cell.rule)
        return self.cell.rule.mixes @ softmax(self.totals, 1)

    def learn(self, t, p, action, signal):
        gains = self.cell.rule.gains[self.observable.index(action * self.signals + signal)]
        self.totals += self.eta * gains / p[action]
