"""Tsallis-INF (Zimmert and Seldin, 2021), for a bandit whose signal is its reward of 0 or 1."""

import math
from typing import Any

import numpy as np

import fastmon as fm


def tsallis(scale: float = 2.0) -> fm.forecasters.Custom:
    """The learning rate in round t is scale/√t."""

    def start(game: fm.Game, horizon: int, rng: np.random.Generator) -> Any:
        return np.zeros(len(game.actions)), float(scale)  # the estimated losses so far, and the parameter

    return fm.forecasters.Custom(start, mix, learn, name="Tsallis-INF")


def mix(state: Any, t: int, p: np.ndarray) -> None:
    losses, scale = state
    eta = scale / math.sqrt(t + 1)
    x, total = min(losses) - 2 / eta, math.inf
    while total > 1 + 1e-9:  # Newton's method, for the x at which p sums to 1
        total, slope = 0.0, 0.0
        for i in range(len(p)):
            p[i] = 4 / (eta * (losses[i] - x)) ** 2
            total, slope = total + p[i], slope + eta * p[i] * math.sqrt(p[i])
        x -= (total - 1) / slope


def learn(state: Any, t: int, p: np.ndarray, action: int, signal: int) -> None:
    losses, _ = state
    losses[action] += (1 - signal) / p[action]
