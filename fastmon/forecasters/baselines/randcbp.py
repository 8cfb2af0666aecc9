"""RandCBP. It shares CBP's steps."""

from dataclasses import dataclass

from fastmon.forecasters.baselines.cbp import CBP, Randomisation
from fastmon.support import checks


@dataclass(frozen=True, kw_only=True)
class RandCBP(CBP):
    """RandCBP of Heuillet, Ahmad and Durand: CBP with each confidence width drawn at random.

    Args:
        alpha: The widest level is √(alpha·ln t).
        levels: How many evenly spaced levels there are from 0 to the widest (their K).
        sigma: The lower levels z have mass in proportion to exp(-z²/2σ²).
        epsilon: The mass of the widest level.
    """

    levels: int = 5
    sigma: float = 1.0
    epsilon: float = 1e-6

    name = "randcbp"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require("levels", checks.whole, 2, 1000)
        self._require("sigma", checks.number, 1e-6, 1e6)
        self._require("epsilon", checks.number, 0, 0.5)

    def _randomisation(self) -> Randomisation:
        return Randomisation(self.levels, self.sigma, self.epsilon)
