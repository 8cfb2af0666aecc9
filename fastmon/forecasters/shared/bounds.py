"""Regret bounds, and the tuning that minimises them. The theory pages derive each."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

MAX_DEFAULT_GAMMA = 0.5  # past this a short game would be spent learning what is never used


@dataclass(frozen=True)
class Bound:
    """A proven limit on the regret per round.

    Attributes:
        kind: "high-probability": against any adversary, `regret` is at most `value` with probability 1 - delta.
            "mean": against outcomes that ignore the play, its mean is at most `value`. Then `delta` is None.
        terms: What `value` is the sum of, in the game's units.
        constants: The game's K, L, C or Λ that went into it, in its units.
        vacuous: Whether no play at all could have a regret above `value`.
    """

    value: float
    delta: float | None
    terms: dict[str, float]
    constants: dict[str, float]
    vacuous: bool
    kind: str = "high-probability"


class Theorem(NamedTuple):
    """A bound for rewards in [0, 1]: its terms as a function of (rounds, delta), and the constants in them."""

    terms: Callable[[int, float], dict[str, float]]
    constants: dict[str, float]
    in_the_mean: bool = False


def full_information(experts: int, spread: float, eta: float) -> Theorem:
    def terms(rounds: int, delta: float) -> dict[str, float]:
        return {**hedge_terms(experts, rounds, spread, eta), "sampling": azuma(rounds, delta)}

    return Theorem(terms, {"K": spread / 2})


def hedge_eta(experts: int, steps: float, spread: float) -> float:
    """The η that minimises `hedge_terms`."""
    return math.sqrt(8 * math.log(experts) / steps) / spread if spread > 0 else 0.0


def hedge_terms(experts: int, steps: float, spread: float, eta: float) -> dict[str, float]:
    """Exponential weights' regret per step, for gains whose root-mean-square spread is `spread`."""
    return {"learning": math.log(experts) / (eta * steps) if eta else 0.0, "variance": eta * spread**2 / 8}


def azuma(rounds: int, delta: float) -> float:
    """How far the rewards drawn can fall below their expectation."""
    return math.sqrt(math.log(1 / delta) / (2 * rounds))


class Noise(NamedTuple):
    """How widely estimated gains spread across the experts, when an action's probability is γ·u or more.

    Attributes:
        second_moment: γ times the largest mean square of the spread of the observed part.
        largest: γ times that part's largest spread.
        known: The spread of the part that needs no observation.
        exploring_cost: The most that a round of exploring can cost. None where nothing is importance-weighted.
    """

    experts: int
    second_moment: float
    largest: float
    known: float = 0.0
    exploring_cost: float | None = None

    @classmethod
    def of(cls, spreads: np.ndarray, signal_probs: np.ndarray, exploration: np.ndarray, **rest: float) -> "Noise":
        """From the spread of each (action, signal)'s estimate, before division by the action's probability."""
        used = exploration > 0
        spreads, probs, shares = spreads[used], signal_probs[used], exploration[used, None]
        second_moment = np.einsum("is,ijs->j", spreads**2 / shares, probs).max()
        largest = (spreads * probs.any(axis=1) / shares).max()
        return cls(second_moment=float(second_moment), largest=float(largest), **rest)  # type: ignore[arg-type]

    def spread(self, gamma: float) -> float:
        return self.known + math.sqrt(self.second_moment / self._floor(gamma))

    def uncapped_gamma(self, rounds: int) -> float:
        if self.exploring_cost is None or self.second_moment == 0:
            return 0.0
        learning = math.sqrt(self.second_moment * math.log(self.experts) / (2 * rounds))
        return (learning / (2 * max(self.exploring_cost, 1e-9))) ** (2 / 3)

    def gamma(self, rounds: int) -> float:
        return min(MAX_DEFAULT_GAMMA, self.uncapped_gamma(rounds))

    def terms(self, eta: float, gamma: float, rounds: int, delta: float) -> dict[str, float]:
        spread, largest = self.spread(gamma), self.known + self.largest / self._floor(gamma)
        once, each = math.log(3 / delta) / rounds, math.log(3 * self.experts / delta) / rounds
        terms = hedge_terms(self.experts, rounds, spread, eta)
        terms["variance"] += eta / 8 * largest * (spread * math.sqrt(2 * once) + 2 / 3 * largest * once)
        terms["estimation"] = spread * math.sqrt(2 * each) + 4 / 3 * largest * each
        terms["exploration"] = gamma * (1.0 if self.exploring_cost is None else max(self.exploring_cost, 0))
        return {**terms, "sampling": azuma(rounds, delta / 3)}

    def _floor(self, gamma: float) -> float:
        return gamma if self.exploring_cost is not None and gamma else 1.0


def as_json(bound: Bound) -> dict[str, Any]:
    """JSON has no infinity, so None stands for it."""
    return _replaced(asdict(bound), math.inf, None)


def from_json(stored: dict[str, Any]) -> Bound:
    return Bound(**_replaced(stored, None, math.inf) | {"delta": stored["delta"]})


def _replaced(value: Any, old: Any, new: Any) -> Any:
    if isinstance(value, dict):
        return {key: _replaced(item, old, new) for key, item in value.items()}
    return new if value == old else value
