"""Exp3 written by a user, against an adversary written by a user."""

import math
from typing import Any

import numpy as np

import fastmon as fm


def start(game: fm.Game, horizon: int, rng: np.random.Generator) -> Any:
    n = len(game.actions)
    gamma = min(1.0, math.sqrt(n * math.log(n) / ((math.e - 1) * horizon)))
    return np.zeros(n), gamma


def mix(state: Any, t: int, p: np.ndarray) -> None:
    logits, gamma = state
    top, total = max(logits), 0.0
    for i in range(len(p)):
        p[i] = math.exp(logits[i] - top)
        total += p[i]
    for i in range(len(p)):
        p[i] = (1 - gamma) * p[i] / total + gamma / len(p)


def learn(state: Any, t: int, p: np.ndarray, action: int, signal: int) -> None:
    logits, gamma = state
    logits[action] += gamma / len(p) * signal / p[action]  # in this bandit the signal is the reward


exp3 = fm.forecasters.Custom(start, mix, learn, name="my-exp3")


def count_plays(game: fm.Game, horizon: int, rng: np.random.Generator) -> np.ndarray:
    return np.zeros(len(game.actions))


def pay_the_least_played(plays: np.ndarray, t: int, p: np.ndarray, last_action: int) -> int:
    if last_action >= 0:
        plays[last_action] += 1
    return 1 << plays.argmin()  # the outcome in which only that arm pays


spite = fm.adversaries.Custom(count_plays, pay_the_least_played, name="spite")

if __name__ == "__main__":
    print(fm.estimate_rate("bernoulli-bandit", exp3, spite, horizons=[1e3, 1e4, 1e5], runs=32, rng=0))
