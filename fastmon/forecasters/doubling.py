"""The doubling trick."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from fastmon.forecasters.registry import as_forecaster
from fastmon.forecasters.shared.base import Forecaster, TunedForecaster
from fastmon.games.game import Game
from fastmon.players.match import Match


@dataclass(frozen=True)
class Doubling(Forecaster):
    """Any forecaster without knowing the horizon: restart it, tuned for 1, 2, 4, ... rounds."""

    forecaster: Any = "lms"

    name = "doubling"
    valid_for = "the games of the forecaster inside"

    def __post_init__(self) -> None:
        inner = as_forecaster(self.forecaster)
        object.__setattr__(self, "forecaster", inner)
        for field in ("targets", "assumes_iid", "_needs_fixed_outcomes"):
            object.__setattr__(self, field, getattr(inner, field))

    def _record(self, states: list[Any]) -> dict[str, str]:
        return self.forecaster._record(states)

    def _objection(self, game: Game) -> str | None:
        return self.forecaster._objection(game)

    def _exponent(self, game: Game) -> float | None:
        return self.forecaster._exponent(game)

    def _why_no_rate(self) -> str | None:
        return self.forecaster._why_no_rate()

    def _resolved(self, game: Game) -> Forecaster:
        inner = self.forecaster._resolved(game)
        return inner if isinstance(inner, Doubling) else Doubling(inner)

    def _epochs(self, match: Match) -> Iterator[tuple[int, TunedForecaster]]:
        """Each is tuned only when it is wanted: online, most never are."""
        for length in (2**k for k in range(match.horizon.bit_length())):
            _, tuned = next(self.forecaster._epochs(match.lasting(length)))
            yield min(length, match.horizon - length + 1), tuned
