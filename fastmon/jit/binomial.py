"""Exact binomial and multinomial draws from one run's stream, for counts up to 10^15."""

import math

import numpy as np

from fastmon.jit.compiler import inline, routine
from fastmon.jit.draws import uniform


@routine
def multinomial(stream: np.ndarray, trials: int, law: np.ndarray, tails: np.ndarray, out: np.ndarray) -> None:
    """Split `trials` among the entries of `law`. `tails` is working memory at least as long."""
    tail = 0.0
    for i in range(len(law) - 1, -1, -1):
        tail += law[i]
        tails[i] = tail  # summed from the end, so the last possible entry gets a share of exactly 1
    for i in range(len(law)):
        out[i] = binomial(stream, trials, law[i] / tails[i]) if trials and law[i] > 0 else 0
        trials -= out[i]


@inline
def binomial(stream: np.ndarray, trials: int, chance: float) -> int:
    if chance >= 1:
        return trials
    rarer = chance if chance <= 0.5 else 1 - chance
    count = _by_inversion(stream, trials, rarer) if trials * rarer < 10 else _by_rejection(stream, trials, rarer)
    return count if chance <= 0.5 else trials - count


@inline
def _by_inversion(stream: np.ndarray, n: int, p: float) -> int:
    u, mass, count = uniform(stream), math.exp(n * math.log1p(-p)), 0
    while u >= mass and mass > 1e-20 and count < n:
        u -= mass
        count += 1
        mass *= (n - count + 1) * p / (count * (1 - p))
    return count


@inline
def _by_rejection(stream: np.ndarray, n: int, p: float) -> int:
    """Hörmann's transformed rejection (BTRS), with his constants."""
    deviation = math.sqrt(n * p * (1 - p))
    b = 1.15 + 2.53 * deviation
    a = -0.0873 + 0.0248 * b + 0.01 * p
    mode = math.floor((n + 1) * p)
    while True:
        u, v = uniform(stream) - 0.5, uniform(stream)
        edge = 0.5 - abs(u)
        offset = (2 * a / edge + b) * u + (n * p - mode + 0.5)
        if -mode <= offset < n - mode + 1:
            count = mode + math.floor(offset)
            if edge >= 0.07 and v <= 0.92 - 4.2 / b:
                return count
            height = v * (2.83 + 5.1 / b) * deviation / (a / (edge * edge) + b)
            if math.log(height) <= _log_mass_ratio(n, p, count, mode):
                return count


@inline
def _log_mass_ratio(n: int, p: float, k: int, mode: int) -> float:
    """ln P(k)/P(mode), arranged so that no two terms of size n cancel."""
    step = k - mode
    return (
        step * math.log((n - mode + 1) * p / ((mode + 1) * (1 - p)))
        - (k + 0.5) * math.log1p(step / (mode + 1))
        - (n - k + 0.5) * math.log1p(-step / (n - mode + 1))
        + (_stirling_error(mode) + _stirling_error(n - mode) - _stirling_error(k) - _stirling_error(n - k))
    )


@inline
def _stirling_error(k: int) -> float:
    x = k + 1.0
    if k < 40:
        return math.lgamma(x) - ((x - 0.5) * math.log(x) - x + 0.5 * math.log(2 * math.pi))
    return (1 / 12 - (1 / 360 - 1 / (1260 * x * x)) / (x * x)) / x
