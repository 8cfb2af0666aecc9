"""Adversaries: small frozen settings for how the outcomes are chosen."""

from collections.abc import Mapping
from typing import Any

from fastmon.adversaries.base import Adversary
from fastmon.adversaries.best_response import BestResponse
from fastmon.adversaries.custom import Custom
from fastmon.adversaries.laws import IID, Switching
from fastmon.adversaries.markov import Markov
from fastmon.adversaries.prior import Prior
from fastmon.adversaries.replay import Replay, replay_from
from fastmon.adversaries.worst_case import WorstCase
from fastmon.support import names

__all__ = ["IID", "BestResponse", "Custom", "Markov", "Prior", "Replay", "Switching", "WorstCase"]

REGISTRY: dict[str, Any] = {
    **{kind.name: kind for kind in (BestResponse, WorstCase, IID, Prior, Switching, Markov)},
    Replay.name: replay_from,
}
AdversaryLike = Adversary | str | Mapping[str, Any]


def as_adversary(adversary: AdversaryLike) -> Adversary:
    return adversary if isinstance(adversary, Adversary) else names.build("an adversary", REGISTRY, adversary)
