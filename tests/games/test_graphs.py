"""Feedback graphs have known classes (Alon, Cesa-Bianchi, Dekel and Koren), found here with no linear program."""

import itertools

import numpy as np
import pandas as pd
import pytest

import fastmon as fm

EXPONENTS = {"easy": -1 / 2, "hard": -1 / 3}
THREE_VERTICES = [np.reshape(bits, (3, 3)) for bits in itertools.product((0, 1), repeat=9)]
LARGER = [1 * (np.random.default_rng(seed).random((4 + seed % 2,) * 2) < 0.4 + seed / 50) for seed in range(24)]


def known_class(adjacency):
    seen_by = adjacency.sum(axis=0)
    if not seen_by.all():
        return "hopeless"
    return "easy" if (adjacency.diagonal() | (seen_by == len(adjacency) - 1)).all() else "hard"


def known_exponent(adjacency):
    """In Rustichini's sense a vertex that is never seen may always lose, so it competes only if no other does."""
    seen_by = adjacency.sum(axis=0)
    if np.count_nonzero(seen_by) <= 1:
        return None
    if seen_by.all():
        return EXPONENTS[known_class(adjacency)]
    seen = np.flatnonzero(seen_by)
    return EXPONENTS[known_class(adjacency[np.ix_(seen, seen)])] if adjacency[seen][:, seen].any(0).all() else -1 / 3


def distinct(graphs):
    orders = list(itertools.permutations(range(3)))
    return list({min(graph[np.ix_(o, o)].tobytes() for o in orders): graph for graph in graphs}.values())


@pytest.mark.parametrize("graphs", [THREE_VERTICES, LARGER], ids=["three", "larger"])
def test_classes(graphs):
    found = [fm.classify(fm.games.feedback_graph(adjacency=graph)).kind for graph in graphs]
    assert found == [known_class(graph) for graph in graphs]
    assert set(found) == {"easy", "hard", "hopeless"}


@pytest.mark.parametrize(
    "graphs",
    [
        distinct(THREE_VERTICES)[::13],
        *(pytest.param(some, marks=pytest.mark.slow) for some in (THREE_VERTICES, LARGER)),
    ],
    ids=["few", "three", "larger"],
)
def test_minimax_rates(graphs):
    for graph in graphs:
        found = fm.minimax_rate(fm.games.feedback_graph(adjacency=graph)).exponent
        assert found == pytest.approx(known_exponent(graph), abs=0.01), graph


@pytest.mark.parametrize(
    "given",
    [
        {"edges": [(0, 1), (1, 1), (2, 0)]},
        {"edges": {(2, 0), (0, 1), (1, 1)}},
        {"edges": [("a", "b"), ("b", "b"), ("c", "a")]},
        {"edges": [("c", "a"), ("a", "b"), ("b", "b")], "vertices": ["a", "b", "c"]},
        {"edges": [[0, 1, 0], [0, 1, 0], [1, 0, 0]]},
        {"adjacency": pd.DataFrame([[0, 1, 0], [0, 1, 0], [0, 0, 1]], index=list("abc"), columns=list("cba"))},
    ],
)
def test_every_way_to_give_a_graph(given):
    game = fm.games.feedback_graph(**given)
    for vertex, seen in enumerate([1, 1, 0]):
        assert game.signal_probs[vertex].argmax(axis=1).tolist() == (-game.reward[seen]).tolist()


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"edges": [[0, 1], [1, 0]]}, "two edges or a matrix"),
        ({"edges": [(0, 12)]}, "end of an edge"),
        ({"edges": [("a", "b")], "vertices": ["a", "c"]}, "ends at 'b'"),
        ({"adjacency": [[1, 0.5], [0, 1]]}, "0s and 1s"),
        ({"edges": [(0, 0)], "adjacency": [[1]]}, "exactly one"),
    ],
)
def test_unclear_graphs_are_refused(given, words):
    with pytest.raises(fm.FastmonError, match=words):
        fm.games.feedback_graph(**given)


def test_too_many_arms_point_to_best_arm():
    with pytest.raises(fm.FastmonError, match="best-arm"):
        fm.games.bernoulli_bandit(20)
    assert fm.games.best_arm(256).reward.shape == (256, 256)
