"""A search for a bad adversary among candidates made from the game's own table."""

import functools
import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fastmon import checks
from fastmon.adversaries.base import Adversary
from fastmon.adversaries.best_response import BestResponse
from fastmon.adversaries.laws import IID, Switching
from fastmon.match import Match
from fastmon.table.lp import DualProgram, Program
from fastmon.table.table import Parts

_DISTANCES = {"0": 0.0, "1/5": 1 / 5, "1/4": 1 / 4, "1/3": 1 / 3, "2/5": 2 / 5, "1/2": 1 / 2}
_MAX_PURE = 16
_MAX_PIECES = 16
_MAX_KINKS = 6


@dataclass(frozen=True, kw_only=True)
class WorstCase(Adversary):
    """The worst of many candidates on pilot runs, played again on fresh ones: a lower bound on the worst case.

    Args:
        pilot_runs: The runs that each candidate gets at each horizon.
    """

    pilot_runs: int = 16

    name = "worst-case"
    oblivious = False

    def __post_init__(self) -> None:
        self._require("pilot_runs", checks.whole, 1, 10**5)


class _Kink(NamedTuple):
    """A law of outcomes where two pieces of v meet, and for each piece the law where it leads the most."""

    law: np.ndarray
    sides: tuple[np.ndarray, np.ndarray]


def candidates(match: Match) -> dict[str, Adversary]:
    """The adversaries to try, each with a description."""
    found: dict[str, Adversary] = {"best response": BestResponse()}
    for j in np.argsort(-np.ptp(match.parts.reward, axis=0), kind="stable")[:_MAX_PURE]:
        found[f"always outcome {match.game.outcomes[j]}"] = IID(np.arange(match.outcomes) == j)
    for number, kink in enumerate(_kinks(match.parts)):
        found[f"i.i.d. on kink {number}"] = IID(_saddle(match.parts, kink.law))
        for power, alpha in _DISTANCES.items():
            step = match.horizon**-alpha
            laws = [_saddle(match.parts, kink.law + step * (side - kink.law)) for side in kink.sides]
            place = f"{f'at n^-{power}' if alpha else 'far'} from kink {number}"
            for side in (0, 1):
                found[f"i.i.d. {place}, side {side}"] = IID(laws[side])
                if power in ("0", "1/3"):
                    found[f"switching sides {place}, side {side} first"] = Switching([laws[side], laws[1 - side]])
    first_descriptions = {adversary: text for text, adversary in reversed(found.items())}
    return {text: adversary for text, adversary in found.items() if first_descriptions[adversary] == text}


def _saddle(parts: Parts, law: np.ndarray) -> np.ndarray:
    """Of the outcome laws that look like `law`, one that lets no action earn more than v."""
    if parts.differences_observable:
        return law
    return DualProgram(parts.reward, parts.hull.constraints).saddle_law(parts.hull.constraints @ law).round(14)


@functools.lru_cache(maxsize=32)
def _kinks(parts: Parts) -> list[_Kink]:
    """The sharpest kinks between the pieces that cover the most of F."""
    pieces = parts.decision_pieces
    if pieces is None:
        return []
    gains, program, kinks = pieces.gains, Program(), []
    probes = np.random.default_rng(0).dirichlet(np.full(gains.shape[1], 0.5), 1000)
    wins = np.bincount((probes @ gains.T).argmax(axis=1), minlength=len(gains))
    pairs = itertools.combinations(sorted(np.argsort(-wins, kind="stable")[:_MAX_PIECES]), 2)
    for one, other in sorted(pairs, key=lambda pair: -np.ptp(gains[pair[0]] - gains[pair[1]]).round(9)):
        law = program.deepest_point(gains[one] - gains, on=gains[one] - gains[other])
        if law is not None:
            kinks.append(_Kink(law, (_furthest(gains, one, other), _furthest(gains, other, one))))
        if len(kinks) == _MAX_KINKS:
            break
    return kinks


def _furthest(gains: np.ndarray, best: int, rival: int) -> np.ndarray:
    matrix = np.vstack([gains[best] - gains, np.ones(gains.shape[1])])
    rows = ([0] * len(gains) + [1], [np.inf] * len(gains) + [1])
    return Program().load(matrix, rows, (0, np.inf)).maximize(gains[best] - gains[rival]).clip(0)
