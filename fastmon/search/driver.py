"""Running the searches of many plans side by side, so that the workers stay busy."""

import contextlib
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fastmon.engine.backlog import Backlog
from fastmon.engine.plan import Found, Plan
from fastmon.engine.scoring import Columns
from fastmon.search.ladder import Pilot, Steps
from fastmon.support.errors import UserCodeError

Play = Callable[[list[Backlog]], None]


def finish(
    searches: Mapping[Plan, Steps], entropy: int, backlog: Callable[[Plan, int], Backlog], play: Play
) -> dict[Plan, Found]:
    """`backlog(plan, entropy)` makes a backlog, and `play` finishes a list of them."""
    found: dict[Plan, Found] = {}
    answers: dict[Plan, Any] = dict.fromkeys(searches)
    while answers:
        wanted = {}
        for plan, answer in answers.items():
            reply: Any = searches[plan].throw if isinstance(answer, UserCodeError) else searches[plan].send
            try:
                wanted[plan] = [backlog(pilot.plan, _own_entropy(pilot, entropy)) for pilot in reply(answer)]
            except StopIteration as end:
                found[plan] = end.value
        with contextlib.suppress(UserCodeError):  # it comes again below, for the search that it belongs to
            play([each for backlogs in wanted.values() for each in backlogs])
        answers = {plan: _rows(backlogs, play) for plan, backlogs in wanted.items()}
    return found


def _own_entropy(pilot: Pilot, entropy: int) -> int:
    """Choosing and reporting on the same runs would be biased."""
    return int(np.random.SeedSequence(entropy, spawn_key=(1 + pilot.draw,)).generate_state(1, np.uint64)[0] >> 11)


def _rows(backlogs: list[Backlog], play: Play) -> list[Columns] | UserCodeError:
    try:
        play([backlog for backlog in backlogs if backlog.runs_left])
    except UserCodeError as error:
        return error
    return [backlog.columns() for backlog in backlogs]
