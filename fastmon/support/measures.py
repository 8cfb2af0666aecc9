"""The four regrets, and which statements about one hold for another."""

import math

import numpy as np

IN_WORDS = {
    "regret": "regret",
    "expected_regret": "expected regret",
    "external_regret": "external regret",
    "pseudo_regret": "pseudo-regret",
}
MEASURES = tuple(IN_WORDS)
NO_PSEUDO_REGRET = "pseudo_regret exists only against the iid and prior adversaries, and worst-case:iid=true"


def in_the_mean(measure: str) -> str:
    """One name for `regret` and `expected_regret`, which have the same mean."""
    return "expected_regret" if measure == "regret" else measure


def mean_and_error(values: np.ndarray) -> tuple[float, float]:
    """The standard error is NaN for one run, and exactly 0 for runs that all agree."""
    error = (values - values[0]).std(ddof=1) / math.sqrt(len(values)) if len(values) > 1 else math.nan
    return float(values.mean()), float(error)
