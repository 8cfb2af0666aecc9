"""Fitting mean ≈ c·n^exponent to samples at several horizons. docs/rates.md gives the reasons for the method."""

import math
from typing import NamedTuple

import numpy as np

FEW_RUNS = 48  # fewer often miss the rare bad runs that move a mean
_RESAMPLES = 1000
_LEAST_RESAMPLED = 12
_MOST_RESAMPLED = 5000  # with more, the bootstrap is slow and adds nothing to Student's interval
_UNSEEN_NOISE = 0.01  # of a run, relative to the mean: a few runs can agree by chance
_DRIFT = 0.02
_LOWER_ORDER = 1 / 6  # the narrowest gap between the paper's rates and their next terms


class PowerLaw(NamedTuple):
    """A fit.

    Attributes:
        interval: For the slope that infinitely many runs would give at these horizons.
        limit_range: Also allows for a lower-order term. None with two horizons, which cannot show one.
        runs_needed: For `interval` to be trusted.
    """

    exponent: float
    constant: float
    interval: tuple[float, float]
    limit_range: tuple[float, float] | None
    local_slopes: np.ndarray
    drifting: bool
    runs_needed: int


def clearly_positive(samples: np.ndarray, floor: float) -> np.ndarray:
    """For each row of (horizons, runs): whether its mean is above `floor` and 3 standard errors or more."""
    runs = samples.shape[1]
    if runs < 2:
        return np.zeros(len(samples), bool)
    errors = samples.std(axis=1, ddof=1) / math.sqrt(runs)
    return samples.mean(axis=1) > np.maximum(floor, max(3, student_quantile(runs, 0.995)) * errors)


def fit(horizons: np.ndarray, samples: np.ndarray, seed: int) -> PowerLaw:
    """The least-squares line through ln(mean) against ln n. `samples` is (horizons, runs)."""
    means, x = samples.mean(axis=1), np.log(horizons.astype(float))
    y, relative = np.log(means), samples / means[:, None]
    intercept_of, slope_of = np.linalg.pinv(np.column_stack([np.ones(len(x)), x - x.mean()]))
    exponent = float(slope_of @ y)
    down, up = _margins(slope_of, relative, seed)
    interval = exponent - down, exponent + up

    local_of = np.diff(np.eye(len(x)), axis=0) / np.diff(x)[:, None]
    drift_of = local_of - local_of[-1]
    drifting = bool((np.abs(drift_of @ y) > np.maximum(_DRIFT, 3 * _errors(drift_of, relative))).any())
    return PowerLaw(
        exponent=exponent,
        constant=math.exp(intercept_of @ y - exponent * x.mean()),
        interval=interval,
        limit_range=_limit_range(x, y, relative, interval) if len(x) > 2 else None,
        local_slopes=local_of @ y,
        drifting=drifting,
        runs_needed=_runs_needed(slope_of, relative),
    )


def _errors(contrasts: np.ndarray, relative: np.ndarray) -> np.ndarray:
    """The standard errors of `contrasts @ ln(means)`. Run i shares its stream across horizons, so runs stay whole."""
    return (contrasts @ relative).std(axis=-1, ddof=1) / math.sqrt(relative.shape[1])


def _margins(slope_of: np.ndarray, relative: np.ndarray, seed: int) -> tuple[float, float]:
    """How far the interval reaches down and up: on each side, the wider of Student's and the bootstrap-t's."""
    runs, error = relative.shape[1], float(_errors(slope_of, relative))
    down = up = student_quantile(runs, 0.975)
    if runs < _LEAST_RESAMPLED:
        error = math.hypot(error, _UNSEEN_NOISE * float(np.linalg.norm(slope_of)))
    elif runs <= _MOST_RESAMPLED and error > 1e-12:
        low, high = np.quantile(_studentised_shifts(slope_of, relative, seed), [0.025, 0.975])
        down, up = max(down, float(high)), max(up, float(-low))
    return down * error, up * error


def _studentised_shifts(slope_of: np.ndarray, relative: np.ndarray, seed: int) -> np.ndarray:
    """For each resample of the runs, how many of its own standard errors its slope lies from the fit."""
    runs, least_error = relative.shape[1], 0.1 * _errors(slope_of, relative)  # a resample may hold only equal runs
    counts = np.random.default_rng(seed).multinomial(runs, np.full(runs, 1 / runs), _RESAMPLES)
    means = np.maximum(counts @ relative.T / runs, 1e-3)
    influence = (slope_of / means) @ relative
    centred = influence - (counts * influence).sum(axis=1, keepdims=True) / runs
    errors = np.sqrt((counts * centred**2).sum(axis=1) / (runs - 1) / runs)
    return np.log(means) @ slope_of / np.maximum(errors, least_error)


def _limit_range(
    x: np.ndarray, y: np.ndarray, relative: np.ndarray, interval: tuple[float, float]
) -> tuple[float, float]:
    """`interval`, widened to hold the exponent of c·n^exponent·exp(b·n^-1/6) with its own sampling error."""
    limit_of = np.linalg.pinv(np.column_stack([x - x.mean(), np.ones(len(x)), np.exp(-_LOWER_ORDER * (x - x[0]))]))[0]
    limit = float(limit_of @ y)
    margin = student_quantile(relative.shape[1], 0.975) * float(_errors(limit_of, relative))
    return min(interval[0], limit - margin), max(interval[1], min(0.0, limit + margin))  # regret is bounded


def _runs_needed(slope_of: np.ndarray, relative: np.ndarray) -> int:
    """Cochran's rule, 25 × skewness², for each horizon whose noise is a fair part of the slope's."""
    centred, spreads = relative - 1, relative.std(axis=1)
    noise = np.abs(slope_of) * spreads
    matters = (noise > 0.25 * noise.max()) & (spreads > 1e-9)
    skewness = (centred[matters] ** 3).mean(axis=1) / spreads[matters] ** 3
    return max(FEW_RUNS, math.ceil(25 * (skewness**2).max(initial=0)))


def student_quantile(runs: int, level: float) -> float:
    from scipy.special import stdtrit  # a tenth of a second that a plain run need not spend

    return float(stdtrit(runs - 1, level))
