"""Where tasks are played: local threads, a `concurrent.futures` executor, or a Dask client."""

import collections
import os
import threading
import time
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import Any

from fastmon.engine.group import Report, Task, advance
from fastmon.engine.job import Job
from fastmon.support import checks
from fastmon.support.errors import FastmonError, brief

MAX_THREADS = 4096


class Pool:
    """Somewhere to play tasks.

    Attributes:
        workers: How many tasks can run at once.
        task_seconds: How long a task may play before it hands its state back.
        task_cost: The work, in rounds, that makes a task's overhead negligible.
    """

    workers: int
    task_seconds = 5.0
    task_cost = 1e8

    def submit(self, job: Job, task: Task, resend: bool) -> Any:
        """A future of a Report, or of None if the worker lacks the job and it must be sent again."""
        raise NotImplementedError

    def forget(self, job: Job) -> None:
        """The job has no more tasks."""

    def close(self) -> None:
        pass


def open_pool(threads: Any, executor: Any) -> Pool:
    count = None if threads is None else checks.whole(threads, "threads", 1, MAX_THREADS)
    if executor is None:
        return _Threads(count or usable_cores())
    if isinstance(executor, Executor):
        return _Futures(executor, count or getattr(executor, "_max_workers", None) or usable_cores())
    if hasattr(executor, "nthreads") and hasattr(executor, "submit"):
        return _Dask(executor)
    raise FastmonError(f"executor must be a concurrent.futures executor or a Dask Client, not {brief(executor)}")


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Threads(Pool):
    task_seconds = 0.25
    task_cost = 4e6

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._threads = ThreadPoolExecutor(workers, thread_name_prefix="fastmon")

    def submit(self, job: Job, task: Task, resend: bool) -> Any:
        return self._threads.submit(advance, job, task, self.task_seconds)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)


class _Futures(Pool):
    """Executors cannot broadcast, so a job travels with its first tasks, and again only to a worker that asks."""

    task_seconds = 0.5  # the executor's owner waits for running tasks after Ctrl-C
    task_cost = 3e7

    def __init__(self, executor: Executor, workers: int) -> None:
        self.workers, self._executor = workers, executor
        self._sent: collections.Counter[str] = collections.Counter()

    def submit(self, job: Job, task: Task, resend: bool) -> Any:
        attached = resend or self._sent[job.id] < self.workers
        self._sent[job.id] += attached
        return self._executor.submit(_advance_by_id, job.id, job if attached else None, task, self.task_seconds)


_received: dict[str, Job] = {}
_received_lock = threading.Lock()
_JOBS_KEPT = 16


def _advance_by_id(job_id: str, job: Job | None, task: Task, seconds: float) -> Report | None:
    with _received_lock:
        job = _received.pop(job_id, job)
        if job is None:
            return None
        _received[job_id] = job
        if len(_received) > _JOBS_KEPT:
            del _received[next(iter(_received))]
    return advance(job, task, seconds)


class _Dask(Pool):
    def __init__(self, client: Any) -> None:
        self._client = client
        self._jobs: dict[str, Any] = {}
        self._count_workers()

    def submit(self, job: Job, task: Task, resend: bool) -> Any:
        if job.id not in self._jobs:
            # A task, unlike scattered data, is made again by the scheduler if its worker dies.
            self._jobs[job.id] = self._client.submit(_Sealed(job).open, pure=False)
        if time.monotonic() > self._recount_at:
            self._count_workers()
        return self._client.submit(_advance_sealed, self._jobs[job.id], _Sealed(task), self.task_seconds, pure=False)

    def forget(self, job: Job) -> None:
        self._jobs.pop(job.id, None)

    def _count_workers(self) -> None:
        """Clusters grow and shrink. With no workers yet, tasks wait at the scheduler."""
        self.workers = max(1, sum(self._client.nthreads().values()))
        # The client and the scheduler spend milliseconds on each task, so a large cluster needs longer ones.
        self.task_seconds = _Dask.task_seconds * min(4, max(1, self.workers / 250))
        self.task_cost = _Dask.task_cost * min(20, max(1, self.workers / 50))
        self._recount_at = time.monotonic() + 5


class _Sealed:
    """Hides a value from Dask, which would otherwise search its tuples and dicts for tasks."""

    def __init__(self, value: Any) -> None:
        self._value = value

    def open(self) -> Any:
        return self._value


def _advance_sealed(job: Job, task: _Sealed, seconds: float) -> Report:
    return advance(job, task.open(), seconds)
