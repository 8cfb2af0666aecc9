"""The choice among the paper's four forecasters."""

from dataclasses import dataclass, fields

from fastmon.forecasters.lms.det_action import DetAction
from fastmon.forecasters.lms.det_outcome import DetOutcome
from fastmon.forecasters.lms.random_action import RandomAction
from fastmon.forecasters.lms.random_outcome import RandomOutcome
from fastmon.forecasters.shared.base import Forecaster
from fastmon.games.game import Game
from fastmon.support import names

_BEST_RATE_FIRST = (DetOutcome, DetAction, RandomOutcome, RandomAction)


@dataclass(frozen=True, kw_only=True)
class LMS(Forecaster):
    """Whichever of the paper's four forecasters is valid and has the best rate. Parameters are passed on."""

    eta: float | None = None
    gamma: float | None = None
    block: int | None = None
    tuning: str | None = None
    anytime: bool | None = None

    name = "lms"

    def _resolved(self, game: Game) -> Forecaster:
        chosen = next(kind for kind in _BEST_RATE_FIRST if kind().objection(game) is None)
        given = {f.name: getattr(self, f.name) for f in fields(self) if getattr(self, f.name) is not None}
        return names.build("a forecaster", {chosen.name: chosen}, {"name": chosen.name, **given})
