"""Timing that holds on a noisy machine."""

import os
import time
from collections.abc import Callable, Mapping
from typing import TypeVar

import numpy as np

K = TypeVar("K")


def seconds(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def interleaved(
    contenders: Mapping[K, Callable[[], object]], repeats: int, warm_up: bool = True
) -> dict[K, np.ndarray]:
    """Each contender's times, taken in turn so that all meet the same noise."""
    times = np.array([[seconds(work) for work in contenders.values()] for _ in range(repeats + warm_up)])
    return dict(zip(contenders, times[-repeats:].T, strict=True))


def ratio(slow: np.ndarray, fast: np.ndarray) -> float:
    """The median, over the turns, of the ratio within a turn."""
    return float(np.median(slow / fast))


def use_one_core() -> None:
    """Call before importing JAX, which sizes its thread pool from this."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
