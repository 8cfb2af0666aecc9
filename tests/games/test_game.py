import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

import fastmon as fm
from fastmon.files.game_names import as_game


@pytest.mark.parametrize(
    ("game", "kind", "forecaster"),
    [
        ("dark-pennies", "det-outcome", "lms-det-outcome"),
        ("lms-example", "random-outcome", "lms-random-outcome"),
        ("label-efficient", "det-action", "lms-det-action"),
        ("xor", "det-action", "lms-random-action"),
        ("noisy-label-efficient", "random-action", "lms-random-action"),
        ("noisy-label-efficient:noise=0", "det-action", "lms-det-action"),
        (fm.Game(loss=np.eye(2), feedback=[["a", "b"], ["a", "b"]]), "det-outcome", "lms-det-outcome"),
    ],
)
def test_the_kind_of_feedback_is_detected(game, kind, forecaster):
    assert as_game(game).feedback_kind == kind
    assert fm.classify(game).summary()["lms"] == forecaster


def test_labels_and_losses():
    game = fm.Game(
        loss=[[1, "1/4"], [Fraction(1, 2), 1]], feedback=[["-", "-"], ["rotten", "good"]], actions=["a", "b"]
    )
    assert game.reward.tolist() == [[-1, -0.25], [-0.5, -1]]
    assert game.signals == ("-", "rotten", "good")
    assert game.signal_law([0.2, 0.8]).tolist() == [[1, 0, 0], [0, 0.2, 0.8]]
    assert fm.Game(reward=[[0, 1]], feedback=[1, -1]).signals == (-1, 1)


def test_a_game_is_an_immutable_value():
    source = np.eye(2)
    game = fm.Game(reward=source, feedback=[0, 1])
    source[0, 0] = 5
    for each in (game, pickle.loads(pickle.dumps(game))):
        assert each == fm.Game(loss=-np.eye(2), signal_probs=np.eye(2))
        with pytest.raises(ValueError, match="read-only"):
            each.reward[0, 0] = 2
        with pytest.raises(AttributeError):
            each.name = "other"


def test_thirds_typed_to_three_places_are_accepted_with_a_note():
    with pytest.warns(fm.FastmonWarning, match="sum to 0.999"):
        assert fm.adversaries.IID([0.333] * 3).q == pytest.approx([1 / 3] * 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"reward": [[1, math.nan], [0, 1]]}, "reward, row 0, column 1 must be finite"),
        ({"reward": np.array([[1, 0], [np.inf, 1]])}, "row 1, column 0 must be finite"),
        ({"reward": [[1, 0], [1]]}, "row 1 has 1 entries"),
        ({"reward": [[1, 0], 1]}, "row 1 is 1"),
        ({"reward": [[1, "x"], [0, 1]]}, "column 1 must be a number"),
        ({"reward": [[1, "1/0"], [0, 1]]}, "column 1 must be a number"),
        ({"reward": [[1, 1j], [0, 1]]}, "column 1 must be a number"),
        ({"reward": [[1, None], [0, 1]]}, "column 1 must be a number"),
        ({"reward": []}, "empty"),
        ({"reward": [[]]}, "empty"),
        ({"reward": [1, 0]}, "must be a matrix"),
        ({"reward": np.zeros((300, 2))}, "too large"),
        ({"reward": [[1e300, 0]]}, "rescale"),
        ({"loss": np.eye(2)}, "exactly one of reward and loss"),
        ({"signal_probs": np.eye(2)}, "exactly one of feedback"),
        ({"feedback": [0, 1, 2]}, "2 outcomes"),
        ({"feedback": [0, math.nan]}, "entry 1 is missing"),
        ({"feedback": None, "signal_probs": [[1, 0], [0.5, 0.49]]}, "row 1: probabilities must sum to 1"),
        ({"feedback": None, "signal_probs": [[1, 0], [1.5, -0.5]]}, "row 1, column 1 is a negative"),
        ({"signals": [0, 2]}, "does not list"),
        ({"actions": ["a", "a"]}, "twice"),
        ({"outcomes": ["a"]}, "2 outcomes"),
    ],
)
def test_bad_games(arguments, message):
    with pytest.raises(fm.FastmonError, match=message):
        fm.Game(**{"reward": np.eye(2), "feedback": [0, 1], **arguments})


def test_names_stay_text_in_displays():
    game = fm.Game(reward=[[1]], feedback=["<b>"], actions=["<script>\x1b[2J"], name="$x_$")
    assert "<script>" not in game._repr_html_() + fm.classify(game)._repr_html_()
    assert "\x1b" not in repr(game)


def test_channel_access_is_as_documented():
    game = fm.games.channel_access()
    strong, weak, elsewhere = (game.actions.index(f"channel {c} power {p}") for c, p in ((1, 2), (1, 1), (2, 2)))
    assert game.reward[strong, [0, weak, elsewhere]] == pytest.approx([0.6, 2 / 3 - 0.4, 0.6])
    assert game.signal_probs[strong, [weak, elsewhere]] == pytest.approx(np.array([[1, 0, 0], [0.2, 0, 0.8]]))
