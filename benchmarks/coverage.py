"""How often a fit's interval misses without a warning, on real forecasters: python -m benchmarks.coverage

One large study of each case gives the long-run exponent, and is then cut into many small ones.
"""

import dataclasses
from typing import NamedTuple

import numpy as np

import fastmon as fm
from fastmon.results.rate_fit import fit_rate

HORIZONS = (300, 1000, 3000)
CASES = [
    ("apple-tasting", "randcbp", "prior", "pseudo_regret"),
    ("apple-tasting", "cbp", "prior", "pseudo_regret"),
    ("label-efficient", "explore-then-commit", "prior", "pseudo_regret"),
    ("label-efficient", "lms", "best-response", "expected_regret"),
    ("label-efficient", "vertex-hedge", "iid:0.45,0.55", "regret"),
    ("bernoulli-bandit", "exp3", "prior", "external_regret"),
    ("lms-example", "lms", "best-response", "expected_regret"),
]


class Shares(NamedTuple):
    """Of all the small studies."""

    fitted: float
    warned: float
    missed: float
    missed_unwarned: float


def shares(whole: fm.RateFit, runs: int) -> Shares:
    """Only the warning about the number of runs counts as one."""
    outcomes = []
    for first in range(0, whole.results[0].runs - runs + 1, runs):
        fields = {"regret", whole.measure}
        part = [
            dataclasses.replace(r, **{f: getattr(r, f)[first : first + runs] for f in fields}) for r in whole.results
        ]
        fit = fit_rate(part, whole.measure)
        warned = any("may not cover" in warning for warning in fit.warnings)
        missed = fit.interval is not None and not fit.interval[0] <= whole.exponent <= fit.interval[1]
        outcomes.append((fit.interval is not None, warned, missed, missed and not warned))
    return Shares(*np.mean(outcomes, axis=0))


if __name__ == "__main__":
    print("case | runs | fitted | warned | missed | missed without a warning")
    for *match, measure in CASES:
        whole = fm.estimate_rate(*match, horizons=HORIZONS, measure=measure, runs=2**16, rng=1)
        for runs in (16, 48, 64, 256):
            print(" | ".join([" ".join(match), str(runs), *(f"{share:.1%}" for share in shares(whole, runs))]))
