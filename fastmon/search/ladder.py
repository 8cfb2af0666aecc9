"""The worst-case search: evolve candidates at shorter horizons, where pilots are cheap, and carry the best up.

A search is a generator. It yields the pilots that it wants played and is sent their results, so that the
searches of a whole study can share one pool of workers.
"""

import functools
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from fastmon.engine.plan import Found, Plan
from fastmon.engine.scoring import Columns
from fastmon.search.breeder import Breeder
from fastmon.search.heat import Elite, Entry, Heat
from fastmon.search.starts import hardest_laws, starts
from fastmon.support.errors import UserCodeError

_EFFORT = 1.5  # times the cost of `pilot_runs` runs for each starting candidate
_LEAST_COST = 1.5e6  # in rounds, times `pilot_runs`: less would save no time that anyone could notice
_MOST_RUNS = 1000  # at one horizon, times `pilot_runs`
_SHORTEST = 100
_SHARES = {1: (1.0,), 2: (0.5, 0.5), 3: (0.25, 0.3, 0.45)}  # of the budget, by the number of horizons
_ELITE = 12


class Pilot(NamedTuple):
    """Pilots with different `draw` have independent random streams."""

    plan: Plan
    draw: int


Steps = Generator[list[Pilot], list[Columns], Found]


class _Rung(NamedTuple):
    plan: Plan
    cost: float  # of a run


class Search:
    """The search for one plan. It depends on that plan and the seed alone, not on the other horizons of a study.

    Attributes:
        budget: About what its pilots will cost, in rounds.
    """

    def __init__(self, plan: Plan, entropy: int) -> None:
        assert plan.goal is not None
        self._plan, self._goal, self._draws = plan, plan.goal, 0
        first, rng = starts(plan.match).values(), np.random.default_rng([entropy, plan.match.horizon])
        phases = 1 if self._goal.iid else 3
        self._breeder = Breeder(plan.match, self._goal.measure, [*first, *hardest_laws(plan.match)], phases, rng)
        rungs = self._rungs()
        allowed = max(_EFFORT * (len(first) + 1) * rungs[-1].cost, _LEAST_COST)
        self._runs = {
            rung.plan: self._goal.pilot_runs * min(share * allowed / rung.cost, _MOST_RUNS)
            for rung, share in zip(rungs, _SHARES[len(rungs)], strict=True)
        }
        self.budget = sum(rung.cost * self._runs[rung.plan] for rung in rungs)

    def steps(self) -> Steps:
        elite, tried = None, 0
        for plan, runs in self._runs.items():
            last, play = plan is self._plan, functools.partial(self._play, plan)
            heat = Heat(self._breeder, plan.match.horizon, runs, play, responds=last and not self._goal.iid)
            try:
                yield from heat.run(elite, explore=not last or elite is None)
            except UserCodeError:
                if last:
                    raise
                continue  # a user's code need not work at horizons that the user never asked for
            elite, tried = Elite(heat.best(_ELITE), plan.match.horizon), tried + heat.tried
        return Found(heat.winner, str(heat.winner), tried)

    def _rungs(self) -> list[_Rung]:
        """The plan, after up to two shorter versions that each cost a fraction of the next."""
        rungs, horizon = [self._rung(self._plan)], self._plan.match.horizon
        while len(rungs) < len(_SHARES) and (horizon := horizon // 10) >= _SHORTEST:
            try:
                shorter = self._rung(self._plan.lasting(horizon))
            except UserCodeError:
                break
            if shorter.cost < rungs[0].cost / 2:
                rungs.insert(0, shorter)
        return rungs

    def _rung(self, plan: Plan) -> _Rung:
        anyone = self._breeder.starts.lineup(np.zeros(1, int), plan.match.horizon)
        return _Rung(plan, plan.pilot(anyone, 1).cost_per_run)

    def _play(self, plan: Plan, entries: list[Entry]) -> Generator[list[Pilot], list[Columns], list[np.ndarray]]:
        pilots = [plan.pilot(entry.adversary, len(entry.faced)) for entry in entries]
        self._draws += len(pilots)
        played = yield [Pilot(pilot, self._draws - k) for k, pilot in enumerate(pilots)]
        return [self._regrets(rows) / plan.match.scale.span for rows in played]

    def _regrets(self, rows: Columns) -> np.ndarray:
        """Without the luck of the actions drawn, whose mean is 0."""
        luck = rows["regret"] - rows["expected_regret"]
        return rows[self._goal.measure] - luck * (self._goal.measure == "external_regret")
