import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastmon as fm
from fastmon.files.game_names import as_game
from tests import oracles

PUBLISHED = {
    "lms-example": "hopeless",
    "dark-pennies": "hopeless",
    "xor": "hopeless",
    "lattimore": "hopeless",
    "label-efficient": "hard",
    "label-efficient:0": "trivial",
    "label-efficient:0.001": "easy",
    "label-efficient:0.5": "easy",
    "label-efficient:0.501": "hard",
    "apple-tasting": "easy",
    "dynamic-pricing": "hard",
    "posted-price": "easy",
    "bernoulli-bandit": "easy",
    "dueling-bandit": "easy",
    "full-information": "easy",
    "bartok": "easy",
}


def disguised(game, rng):
    """The same game with rows and columns repeated and shuffled, signals renamed, and other units."""
    rows, columns = (rng.permutation([*range(n), *rng.integers(n, size=2)]) for n in game.reward.shape)
    reward = (game.reward[rows][:, columns] + rng.normal()) * 10.0 ** rng.integers(-6, 7)
    return fm.Game(
        reward=reward, signal_probs=game.signal_probs[rows][:, columns][:, :, rng.permutation(len(game.signals))]
    )


@pytest.mark.parametrize(("name", "kind"), PUBLISHED.items())
def test_published_classes_in_any_disguise(name, kind):
    game, rng = as_game(name), np.random.default_rng(0)
    assert [fm.classify(each).kind for each in (game, *(disguised(game, rng) for _ in range(5)))] == [kind] * 6


@given(oracles.awkward_games(), st.integers(0, 2**32))
def test_disguise_keeps_any_class(game, seed):
    assert fm.classify(disguised(game, np.random.default_rng(seed))).kind == fm.classify(game).kind


@pytest.mark.parametrize(
    ("cost", "pareto", "degenerate", "dominated", "neighbours"),
    [
        (0, (0,), (1, 2), (), ()),
        (0.3, (0, 1, 2), (), (), ((0, 1), (0, 2))),
        (0.5, (1, 2), (0,), (), ((1, 2),)),
        (1, (1, 2), (), (0,), ((1, 2),)),
    ],
)
def test_geometry_of_label_efficient(cost, pareto, degenerate, dominated, neighbours):
    found = fm.classify(fm.games.label_efficient(cost))
    assert (found.pareto, found.degenerate, found.dominated, found.neighbours) == (
        pareto,
        degenerate,
        dominated,
        neighbours,
    )


def test_an_unobservable_dominated_action_is_harmless():
    game = fm.Game(loss=[[0, 1, 1], [1, 0, 0], [2, 3, 5]], feedback=["a", "b", "b"])
    assert (fm.classify(game).kind, fm.classify(game).dominated) == ("easy", (2,))


@pytest.mark.parametrize(("game", "gap"), [("lms-example", 0.45), ("dark-pennies", 1), ("xor", 0.5), ("bartok", 0)])
def test_gap_between_the_best_action_and_v(game, gap):
    assert fm.classify(game).gap == pytest.approx(gap)


def test_random_signals_get_a_caveat():
    assert "deterministic" in fm.classify("noisy-label-efficient").caveat
    assert fm.classify("label-efficient").caveat is None
