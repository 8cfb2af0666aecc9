"""The rounds at which a run's regret so far is recorded."""

from typing import Any

import numpy as np

from fastmon.support import checks
from fastmon.support.errors import FastmonError

MAX_CHECKPOINTS = 1000
SPACINGS = ("log", "even")
Checkpoints = int | tuple[int, ...]  # how many, or which


def checked(given: Any) -> Checkpoints:
    if not checks.is_sequence(given):
        return checks.whole(given, "the number of checkpoints", 0, MAX_CHECKPOINTS)
    if len(given) > MAX_CHECKPOINTS:
        raise FastmonError(f"checkpoints may list {MAX_CHECKPOINTS:,} rounds at most")
    return tuple(sorted({checks.horizon(t, "each checkpoint") for t in given})) or 0


def refuse_beyond(checkpoints: Checkpoints, horizon: int) -> None:
    """`horizon` is the longest of a request. Its shorter ones take the listed rounds that they reach."""
    if isinstance(checkpoints, tuple) and checkpoints[-1] > horizon:
        raise FastmonError(f"the checkpoint {checkpoints[-1]:,} is past the horizon of {horizon:,}")


def rounds_of(checkpoints: Checkpoints, spacing: str, horizon: int) -> list[int]:
    """If there are any, the last is the horizon."""
    if isinstance(checkpoints, tuple):
        return [t for t in checkpoints if t < horizon] + [horizon]
    if spacing == "even":
        return sorted({-(-horizon * (k + 1) // checkpoints) for k in range(checkpoints)})
    return sorted({min(round(t), horizon) for t in np.geomspace(horizon, 1, checkpoints).tolist()})
