"""Fitting mean ≈ c·n^exponent to samples at several horizons."""

import math
from typing import NamedTuple

import numpy as np

_RESAMPLES = 1000
_MODEL_ERROR = 0.005  # in ln(mean). Without it, one noiseless horizon would take all the weight
_DRIFT = 0.02


class PowerLaw(NamedTuple):
    exponent: float
    constant: float
    interval: tuple[float, float]
    local_slopes: np.ndarray
    drifting: bool


def clearly_positive(samples: np.ndarray, floor: float) -> np.ndarray:
    """For each row of (horizons, runs): whether its mean is above `floor` and 3 standard errors or more."""
    runs = samples.shape[1]
    if runs < 2:
        return np.zeros(len(samples), bool)
    errors = samples.std(axis=1, ddof=1) / math.sqrt(runs)
    return samples.mean(axis=1) > np.maximum(floor, max(3, student_quantile(runs, 0.995)) * errors)


def fit(horizons: np.ndarray, samples: np.ndarray, seed: int) -> PowerLaw:
    """A weighted log-log line, and a 95% interval from the bootstrap's standard error.

    Run i shares its stream across horizons, so whole columns of `samples` are resampled.
    """
    runs, means, x = samples.shape[1], samples.mean(axis=1), np.log(horizons.astype(float))
    relative = samples / means[:, None]
    weights = 1 / (relative.var(axis=1, ddof=1) / runs + _MODEL_ERROR**2)
    centre = np.average(x, weights=weights)
    slope_of = weights * (x - centre) / (weights @ (x - centre) ** 2)
    exponent = float(slope_of @ np.log(means))
    constant = math.exp(np.average(np.log(means), weights=weights) - exponent * centre)

    rng = np.random.default_rng(seed)
    resampled = np.array(
        [relative @ np.bincount(rng.integers(runs, size=runs), minlength=runs) for _ in range(_RESAMPLES)]
    )
    shifts = np.log(np.maximum(resampled / runs, 1e-3)) * math.sqrt(runs / (runs - 1))
    margin = student_quantile(runs, 0.975) * float((shifts @ slope_of).std())

    slopes, slope_shifts = np.diff(np.log(means)) / np.diff(x), np.diff(shifts) / np.diff(x)
    noise = (slope_shifts - slope_shifts[:, -1:]).std(axis=0)
    drifting = bool((np.abs(slopes - slopes[-1]) > np.maximum(_DRIFT, 3 * noise)).any())
    return PowerLaw(exponent, constant, (exponent - margin, exponent + margin), slopes, drifting)


def student_quantile(runs: int, level: float) -> float:
    from scipy.special import stdtrit  # a tenth of a second that a plain run need not spend

    return float(stdtrit(runs - 1, level))
