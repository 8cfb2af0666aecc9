"""Keeping a pool busy with a bounded number of short tasks."""

import collections
import contextlib
import queue
import time
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from typing import Any

from fastmon.engine.group import Report, Shard
from fastmon.engine.backlog import Order
from fastmon.engine.pools import Pool
from fastmon.support.errors import FastmonError

SAVE_SECONDS = 10.0
_POLL_SECONDS = 0.1  # a blocking wait cannot be interrupted on every platform

Advance = Callable[[float], None]


def remaining_cost(order: Order) -> float:
    return (order.runs - order.rounds_played / order.job.horizon) * order.job.cost_per_run


def execute(orders: Sequence[Order], pool: Pool, advance_progress: Advance) -> None:
    """Finish every order. However this ends, what has been played is saved."""
    scheduler = _Scheduler(orders, pool, advance_progress)
    try:
        scheduler.run()
    except BaseException:
        scheduler.cancel()
        with contextlib.suppress(Exception):  # the first failure is the one to report
            scheduler.save()
        raise


def _report_of(future: Any) -> Report | None:
    try:
        return future.result()
    except Exception as error:
        if isinstance(error, BrokenExecutor | CancelledError) or type(error).__name__ == "KilledWorker":  # Dask's
            message = f"the executor lost its workers ({type(error).__name__}); a study saved with out can be resumed"
            raise FastmonError(message) from error
        raise


class _Scheduler:
    def __init__(self, orders: Sequence[Order], pool: Pool, advance_progress: Advance) -> None:
        self._pool, self._advance_progress = pool, advance_progress
        self._fresh = ((order, shard, False) for order in orders for shard in order.shards(pool))
        self._begun: collections.deque[tuple[Order, Shard, bool]] = collections.deque()
        self._in_flight: dict[Any, tuple[Order, Shard]] = {}
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._unsaved: set[Order] = set()
        self._all_begun = False

    def run(self) -> None:
        save_at = time.monotonic() + SAVE_SECONDS
        while self._top_up():
            with contextlib.suppress(queue.Empty):
                self._collect(self._done.get(timeout=_POLL_SECONDS))
            if time.monotonic() > save_at:
                began = time.monotonic()
                self.save()
                now = time.monotonic()  # with thousands of groups in flight, saving itself takes a while
                save_at = now + min(4 * SAVE_SECONDS, max(SAVE_SECONDS, 10 * (now - began)))

    def save(self) -> None:
        while self._unsaved:
            self._unsaved.pop().save()

    def cancel(self) -> None:
        for future in self._in_flight:
            future.cancel()

    def _top_up(self) -> bool:
        """Two tasks a worker: one to play and one waiting. Shards already begun go first."""
        while len(self._in_flight) < 2 * self._pool.workers:
            task = self._begun.popleft() if self._begun else next(self._fresh, None)
            if task is None:
                self._all_begun = True
                break
            order, shard, resend = task
            future = self._pool.submit(order.job, shard, resend)
            self._in_flight[future] = order, shard
            future.add_done_callback(self._done.put)
        return bool(self._in_flight)

    def _collect(self, future: Any) -> None:
        (order, shard), report = self._in_flight.pop(future), _report_of(future)
        if report is None:
            self._begun.append((order, shard, True))
            return
        before = remaining_cost(order)
        order.take(shard, report)
        self._unsaved.add(order)
        self._advance_progress(before - remaining_cost(order))
        if report.rest is not None:
            # A shard can prove far slower than estimated; at the end its other half then goes to an idle worker.
            parts = report.rest.halves() if self._all_begun else [report.rest]
            self._begun.extend((order, part, False) for part in parts)
        elif order.runs_left == 0:
            self._pool.forget(order.job)
            order.save()
            self._unsaved.discard(order)
