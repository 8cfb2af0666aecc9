"""Playing a list of plans: worst-case searches first, then the runs that are reported."""

import contextlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from fastmon import checks, progress
from fastmon.adversaries.worst_case import candidates
from fastmon.engine.order import Order
from fastmon.engine.pools import Pool, open_pool
from fastmon.engine.scheduler import execute, remaining_cost
from fastmon.errors import FastmonError
from fastmon.files.disk import PathLike
from fastmon.plan import MAX_RESULT_VALUES, Plan
from fastmon.result import Result, from_columns
from fastmon.store.folder import Folder


def play(
    plans: Sequence[Plan], *, rng: Any, threads: Any, executor: Any, out: PathLike | None, show: bool
) -> list[Result]:
    if sum(plan.values for plan in plans) > 2 * MAX_RESULT_VALUES:
        raise FastmonError("these results would take over 4 GB together; use fewer runs, cells or checkpoints")
    entropy = None if rng is None else checks.entropy(rng)
    with contextlib.ExitStack() as stack:
        pool = stack.enter_context(contextlib.closing(open_pool(threads, executor)))
        folder = None if out is None else stack.enter_context(Folder(out, plans, entropy))
        if folder is not None:
            entropy = folder.entropy
        return _Runner(pool, folder, checks.entropy(entropy), show).results(plans)


class _Runner:
    def __init__(self, pool: Pool, folder: Folder | None, entropy: int, show: bool) -> None:
        self._pool, self._folder, self._entropy, self._show = pool, folder, entropy, show

    def results(self, plans: Sequence[Plan]) -> list[Result]:
        plans = self._with_worst_cases_found(plans)
        orders = self._finish(plans, self._entropy, "cells", "Playing")
        return [
            from_columns(plan.game, (order.provenance or plan.provenance(order.job)) | plan.labels, order.columns())
            for plan, order in zip(plans, orders, strict=True)
        ]

    def _with_worst_cases_found(self, plans: Sequence[Plan]) -> list[Plan]:
        """Pilots have their own entropy: choosing and reporting on the same runs would be biased."""
        fields = {plan: candidates(plan.match) for plan in plans if plan.searching}
        pilots = [plan.pilot(candidate) for plan, field in fields.items() for candidate in field.values()]
        entropy = int(np.random.SeedSequence(self._entropy, spawn_key=(1,)).generate_state(1, np.uint64)[0] >> 11)
        orders, found = iter(self._finish(pilots, entropy, "pilots", "Searching")), {}
        for plan, field in fields.items():
            regrets = {text: next(orders).columns()["expected_regret"].mean() for text in field}
            worst = max(regrets, key=regrets.__getitem__)
            found[plan] = plan.against(field[worst], worst_candidate=worst, candidates=len(field))
        return [found.get(plan, plan) for plan in plans]

    def _finish(self, plans: Sequence[Plan], entropy: int, shelf: str, label: str) -> list[Order]:
        orders = [self._order(plan, entropy, shelf) for plan in plans]
        with progress.shown(self._show, label, sum(map(remaining_cost, orders))) as advance:
            execute(orders, self._pool, advance)
        return orders

    def _order(self, plan: Plan, entropy: int, shelf: str) -> Order:
        job = plan.job(entropy)
        return Order(job, plan.runs) if self._folder is None else self._folder.order(plan, job, shelf)
