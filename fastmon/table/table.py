"""The table of one game."""

import functools
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fastmon.files.game_names import GameLike, as_game
from fastmon.games.game import Game
from fastmon.jit.state import allocate
from fastmon.support import checks
from fastmon.support.errors import FastmonError
from fastmon.table import bases, constants, linearity, scales, value
from fastmon.table.hull import Hull, signal_matrix, spans
from fastmon.table.lookup import Lookup, evaluate_projection, evaluate_subgradient, lookup
from fastmon.table.lp import DualProgram
from fastmon.table.projection import Projector, projector

# During play, pivoting from the projection is quicker than scanning the pieces of a larger table.
_SCAN_BUDGET = 200


class Scale:
    """The affine map between a user's rewards and [0, 1], where all the numerical work is done."""

    def __init__(self, reward: np.ndarray) -> None:
        self.low = float(reward.min())
        self.span = float(np.ptp(reward)) or 1.0

    def to_unit(self, reward: np.ndarray) -> np.ndarray:
        return (reward - self.low) / self.span

    def to_user(self, unit: np.ndarray) -> np.ndarray:
        return unit * self.span + self.low


class Parts:
    """What fastmon knows of a game, for rewards in [0, 1]. Each part is built when first needed."""

    def __init__(self, game: Game) -> None:
        self.game = game
        self.scale = Scale(game.reward)
        self.reward = self.scale.to_unit(game.reward)
        scales.check_rewards(game)
        scales.check_signals(game, self.reward)
        self.hull = Hull(signal_matrix(game.signal_probs))
        self.zooms = 3 if scales.has_outliers(game.reward) else 0

    @cached_property
    def rewards_observable(self) -> bool:
        return spans(self.hull.constraints, self.reward)

    @cached_property
    def differences_observable(self) -> bool:
        return spans(self.hull.constraints, self.reward - self.reward[0])

    @cached_property
    def is_linear(self) -> bool:
        return linearity.is_linear(self.reward, self.hull, self.game.deterministic)

    @cached_property
    def subgradient_bound(self) -> float:
        return constants.subgradient_bound(self.reward, self.hull)

    @cached_property
    def lipschitz(self) -> float:
        return constants.lipschitz(self.reward, self.hull)

    @cached_property
    def pure_pieces(self) -> value.Pieces:
        return value.pure_pieces(self.reward, self.zooms)

    @cached_property
    def value_pieces(self) -> value.Pieces | None:
        """Enough pieces to evaluate v, or None past the budget."""
        return self.pure_pieces if self.rewards_observable else value.vertex_pieces(self.pure_pieces, self.hull)

    @cached_property
    def decision_pieces(self) -> value.Pieces | None:
        """The pieces that v needs, up to a term common to all, which is enough to choose among them."""
        return self.pure_pieces if self.differences_observable else value.sifted(self.value_pieces, self.reward)

    @cached_property
    def group_coordinates(self) -> np.ndarray:
        """[group, cell]: the least-norm coordinates, over F's distinct columns, of a projection on their span."""
        return np.linalg.pinv(self.hull.columns[:, self.hull.leaders], rcond=1e-11)

    @cached_property
    def lookup_for_play(self) -> Lookup:
        return self.lookup(_SCAN_BUDGET)

    def lookup(self, budget: int) -> Lookup:
        by_groups = budget > 0 and (self.hull.independent or self.rewards_observable)
        pieces = np.empty((0, self.hull.dimension + 1), np.int64)
        if not by_groups and bases.within_budget(self.reward, self.hull, budget):
            pieces = bases.optimal_bases(self.reward, self.hull)
        return lookup(self.reward, self.hull, by_groups, pieces)


@functools.lru_cache(maxsize=128)
def parts_of(game: Game) -> Parts:
    return Parts(game)


class Table:
    """ρ, v and the projection on F for one game, in the game's own units. Make one with `tabulate`.

    `p` is a mixed action, (N,). `law` is a signal law, (N, S), or (S,) where signals ignore the action.

    Attributes:
        method: How ρ is evaluated: "linear", "groups", "pieces" or "pivoting". All four are exact.
        size: The number of pieces, or of groups, that ρ is read from.
    """

    def __init__(self, game: Game, budget: int) -> None:
        self._parts = parts_of(game)
        # A law in F is its own projection in any metric, so the best-conditioned one is used.
        self._locator = projector(self._parts.hull, whitened=self._parts.hull.thin)
        self._lookup = self._parts.lookup(budget)._replace(projector=self._locator)
        self._pieces = self._parts.value_pieces if budget else None
        if not self._lookup.by_groups:
            self.size = len(self._lookup.bases)
            self.method = "pieces" if self.size else "pivoting"
        elif self._parts.rewards_observable:
            self.method, self.size = "linear", 1
        else:
            self.method, self.size = "groups", len(self._parts.hull.leaders)

    @property
    def is_linear(self) -> bool:
        """Whether ρ(p, ·) is linear up to a term free of p, as Section 7 needs."""
        return self._parts.is_linear

    @property
    def lipschitz(self) -> float:
        """L: ρ's steepest slope in the (N, S) law, in the Euclidean norm. Infinite if past the budget."""
        return self._parts.lipschitz * self._parts.scale.span

    @property
    def subgradient_bound(self) -> float:
        """K: half the widest spread of a subgradient."""
        return self._parts.subgradient_bound * self._parts.scale.span

    @property
    def vertices(self) -> int | None:
        """The number of mixed actions in the vertex table of v, or None if there are too many to list."""
        pieces = self._parts.decision_pieces
        return None if pieces is None else len(pieces.mixes)

    def rho(self, p: ArrayLike, law: ArrayLike) -> float:
        """The reward that p guarantees against every law of outcomes that gives this signal law."""
        mix = self._mix(p)
        return float(mix @ self.subgradient(mix, law))

    def subgradient(self, p: ArrayLike, law: ArrayLike) -> np.ndarray:
        """A subgradient of ρ(·, law) at p: each action's reward against the worst such law of outcomes."""
        flat, out = self._flat(law), np.empty(len(self._parts.reward))
        self._outcomes_behind(flat)
        evaluate_subgradient(allocate(self._lookup), self._mix(p), flat, out)
        return self._parts.scale.to_user(out)

    def value(self, law: ArrayLike) -> float:
        """v: the most that any mixed action guarantees."""
        return float(self._parts.scale.to_user(self._best(law)[1]))

    def best_mix(self, law: ArrayLike) -> np.ndarray:
        """A mixed action that guarantees v."""
        return self._best(law)[0].copy()

    def project(self, law: ArrayLike) -> np.ndarray:
        """The point of F nearest to any array of a law's shape."""
        nearest = self._parts.hull.columns @ self._nearest_outcomes(self._flat(law), projector(self._parts.hull))
        nearest = nearest.reshape(len(self._parts.reward), -1)
        return nearest[0] if np.ndim(law) == 1 else nearest

    def __repr__(self) -> str:
        return f"Table(method={self.method!r}, size={self.size})"

    def _best(self, law: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        q = self._outcomes_behind(self._flat(law))
        if self._pieces is None:
            point = self._parts.hull.constraints @ q
            mix, dual = DualProgram(self._parts.reward, self._parts.hull.constraints).solve(point)
            return mix, dual @ point
        values = self._pieces.gains @ q
        return self._pieces.mixes[values.argmax()], values.max()

    def _mix(self, p: ArrayLike) -> np.ndarray:
        mix = checks.laws(p, "p", (1,))
        checks.length(mix, "p", len(self._parts.reward), "actions")
        return mix

    def _flat(self, law: ArrayLike) -> np.ndarray:
        actions, _, signals = self._parts.game.signal_probs.shape
        values = checks.array(law, "law", (1, 2) if self._parts.game.outcome_only else (2,))
        if values.shape not in ((actions, signals), (signals,)):
            raise FastmonError(f"law must have shape {(actions, signals)}, not {values.shape}")
        if np.abs(values).max() > 1e100:
            raise FastmonError("law has entries beyond ±1e100")
        return np.broadcast_to(values, (actions, signals)).flatten()

    def _nearest_outcomes(self, flat: np.ndarray, template: Projector) -> np.ndarray:
        hull, work = self._parts.hull, allocate(template)
        size = evaluate_projection(work, flat)
        return np.bincount(hull.leaders[work.corral[:size]], work.weights[:size], len(hull.group_of))

    def _outcomes_behind(self, flat: np.ndarray) -> np.ndarray:
        scales.check_laws_are_distinct(self._parts.game, self._parts.hull)
        q = self._nearest_outcomes(flat, self._locator)
        distance = np.linalg.norm(self._parts.hull.columns @ q - flat)
        if distance > 1e-6:
            raise FastmonError(f"no law of outcomes gives this law: it is {distance:.3g} from F; project it first")
        return q


def tabulate(game: GameLike, *, budget: int = bases.DEFAULT_BUDGET) -> Table:
    """The table of a game, built once and remembered.

    Args:
        game: A game, a catalogue name or a game file.
        budget: The most candidate bases to examine. Past it ρ is found by pivoting instead.
            With 0 nothing is tabulated, and every answer comes from the fallbacks.
    """
    return _table(as_game(game), checks.whole(budget, "budget", 0, 10**7))


@functools.lru_cache(maxsize=16)
def _table(game: Game, budget: int) -> Table:
    return Table(game, budget)
