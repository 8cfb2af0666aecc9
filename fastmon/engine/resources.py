"""Choosing a pool from a user's `threads` and `executor`."""

import os
from concurrent.futures import Executor
from typing import Any

from fastmon.engine.cluster import Cluster
from fastmon.engine.pools import Futures, Pool, Threads
from fastmon.support import checks
from fastmon.support.errors import FastmonError, brief

MAX_THREADS = 4096


def open_pool(threads: Any, executor: Any) -> Pool:
    count = None if threads is None else checks.whole(threads, "threads", 1, MAX_THREADS)
    if executor is None:
        return Threads(count or usable_cores())
    if isinstance(executor, Executor):
        return Futures(executor, count or getattr(executor, "_max_workers", None) or usable_cores())
    if hasattr(executor, "nthreads") and hasattr(executor, "submit"):
        if getattr(executor, "status", None) == "closed":
            raise FastmonError("the Dask client is closed")
        return Cluster(executor)
    raise FastmonError(f"executor must be a concurrent.futures executor or a Dask Client, not {brief(executor)}")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
