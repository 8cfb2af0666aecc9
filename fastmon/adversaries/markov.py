"""Outcomes from a Markov chain."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fastmon.adversaries.base import Adversary, TunedAdversary, choose
from fastmon.games.alignment import with_fields_in_order
from fastmon.games.game import Game
from fastmon.jit.compiler import implements
from fastmon.jit.draws import Purpose, invert_row, thresholds, uniform
from fastmon.jit.lanes import PerRun, PerRunArray, pair_index
from fastmon.jit.state import per_run, stream
from fastmon.players.match import Match
from fastmon.support import checks
from fastmon.support.errors import FastmonError


@dataclass(frozen=True)
class Markov(Adversary):
    """A Markov chain on the outcomes.

    Args:
        transition: Row j is the law of the outcome that follows j.
        initial: The law of the first outcome; by default uniform.
    """

    transition: Any
    initial: Any = None

    name = "markov"

    def __post_init__(self) -> None:
        self._require("transition", checks.laws, (2,))
        self._check("initial", checks.laws, (1,))
        if len(self.transition) != len(self.transition[0]):
            raise FastmonError(f"transition must be square, not of shape {np.shape(self.transition)}")

    def _resolved(self, game: Game) -> Adversary:
        return with_fields_in_order(self, game, transition=("outcomes", "outcomes"), initial=("outcomes",))

    def _prepare(self, match: Match) -> TunedAdversary:
        initial = self.initial or np.full(match.outcomes, 1 / match.outcomes)
        checks.length(self.transition, "each row of transition", match.outcomes, "outcomes")
        checks.length(initial, "initial", match.outcomes, "outcomes")
        edges = thresholds(np.vstack([initial, self.transition]))
        return TunedAdversary(Chain(edges, per_run(1, np.int64), stream(Purpose.OUTCOMES)))


class Chain(NamedTuple):
    edges: np.ndarray  # row 0 starts the chain, and row j + 1 follows outcome j
    row: PerRunArray
    stream: PerRunArray


@implements(choose, Chain)
def _choose(state: Chain, t: int, p: PerRunArray, last_action: PerRun) -> PerRun:
    outcomes = state.edges.shape[1]
    outcome = invert_row(state.edges, pair_index(state.row[0], outcomes, 0), outcomes, uniform(state.stream))
    state.row[0] = outcome + 1
    return outcome
