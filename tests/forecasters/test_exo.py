import itertools

import numpy as np
import pytest

import fastmon as fm
from fastmon.files.game_names import as_game
from fastmon.forecasters.vertex import cell_program, cell_tree
from fastmon.table import socp
from fastmon.table.analysis import analysis_of
from tests import oracles, plain
from tests.forecasters.test_against_plain_python import check_same_play

GAMES = ["apple-tasting", "xor", "lms-example", "dynamic-pricing", oracles.random_game(0, 3, 5, deterministic=False)]


def objective(game, rule, eta, weights):
    """What one round adds to the certificate, term by term, for rewards in [0, 1]."""
    analysis, p = analysis_of(game), rule.mixes @ weights
    assert p.min() > 0
    assert p.sum() == pytest.approx(1, abs=1e-12)
    terms = analysis.decision_pieces.gains - p @ analysis.reward
    for (action, signal), gains in zip(np.argwhere(game.signal_probs.any(axis=1)), rule.gains, strict=True):
        assert eta * gains.max() <= 0.5 * p[action] * (1 + 1e-6)
        variance = 0.6 * eta * weights @ gains**2 / p[action]
        terms = terms + np.outer(weights @ gains - gains + variance, game.signal_probs[action, :, signal])
    return terms.max()


def assert_valid(game, tree, eta):
    rng = np.random.default_rng(0)
    for cell in tree.cells:
        low, high = cell.box
        for share in [*itertools.product([0, 1], repeat=len(low)), *rng.random((5, len(low)))]:
            weights = low + np.array(share) * (high - low)
            assert objective(game, cell.rule, eta, weights / weights.sum()) <= cell.rule.value + 1e-12
    assert tree.value == max(cell.rule.value for cell in tree.cells if not cell.halves)


@pytest.mark.parametrize("eta", [0.03, 1e-6])
@pytest.mark.parametrize("game", [*map(as_game, GAMES), fm.games.lattimore()], ids=lambda game: game.name)
def test_every_cells_value_holds_throughout_it(game, eta):
    assert_valid(game, cell_tree.Tree(analysis_of(game), eta, 40), eta)


@pytest.mark.parametrize("iterations", [0, 4])
@pytest.mark.parametrize("game", [fm.games.xor(), fm.games.lms_example()], ids=lambda game: game.name)
def test_a_solver_that_fails_leaves_a_valid_certificate(game, iterations, monkeypatch):
    monkeypatch.setitem(socp._SETTINGS, "max_iter", iterations)
    tree = cell_tree.Tree(analysis_of(game), 1e-4, 12)
    assert_valid(game, tree, 1e-4)
    assert tree.value < 4 * 1e-4**0.5


@pytest.mark.parametrize(("cost", "published"), [(0.8, 3.871), (1, 4.996)])
def test_lattimore_and_szepesvaris_figure(cost, published, monkeypatch):
    """Their Figure 3 has Λ/η at η = 0.01 with exact exponentials, whose curvature at 0 is ½."""
    monkeypatch.setattr(cell_program, "CURVATURE", 0.5)
    program = cell_program.CellProgram(analysis_of(fm.games.label_efficient(cost)), 0.01)
    assert program.solve(cell_program.Box(np.ones(2), np.ones(2)), None).rule.value / 0.01 == pytest.approx(
        published, rel=0.002
    )


@pytest.mark.parametrize("game", GAMES)
def test_same_play_and_certificate_as_plain_python(game):
    twins, span = [], np.ptp(as_game(game).reward)

    def make(game, tuning, run):
        twins.append(plain.ExO(game, cell_tree.tree(analysis_of(game), tuning["eta"] * span).cells, 0.125))
        return twins[-1]

    result = check_same_play(game, fm.forecasters.ExO(eta=0.125 / span), make)
    for twin, certificate in zip(twins, result.certificate, strict=True):
        assert len(set(map(id, twin.rules))) > 1
        learning = np.log(len(twin.totals)) / 0.125 / 300
        assert certificate == pytest.approx(span * (learning + np.mean([rule.value for rule in twin.rules])))


@pytest.mark.parametrize("forecaster", ["exo", "doubling:exo"])
@pytest.mark.parametrize("game", ["apple-tasting", "lms-example", "noisy-label-efficient"])
def test_the_mean_regret_is_below_the_certificates_and_those_below_the_bound(game, forecaster):
    result = fm.simulate(game, forecaster, "worst-case:iid=true", horizon=4000, runs=256, rng=0)
    assert 0.3 * result.certificate.mean() < result.expected_regret.mean() < result.certificate.mean()
    assert result.certificate.max() <= result.bound.value * (1 + 1e-9)
    assert result.bound == fm.regret_bound(game, forecaster, horizon=4000)
    assert (result.bound.kind, result.bound.delta) == ("mean", None)


def test_its_guarantees_are_not_quoted_against_an_adaptive_adversary():
    fit = fm.estimate_rate("apple-tasting", "exo", "best-response", horizons=[100, 1000], rng=0)
    assert fit.guaranteed_exponent is None
    assert "bound" not in repr(fit)
    assert "neither need hold" in repr(fit.results[0])


def test_certificates_are_stored(tmp_path):
    played = fm.simulate("apple-tasting", "exo", "iid", horizon=500, runs=5, rng=0, out=tmp_path)
    stored = fm.load_study(tmp_path).results[0]
    assert np.array_equal(stored.certificate, played.certificate)
    assert (stored.bound, repr(stored)) == (played.bound, repr(played))


def test_cells_are_limited(monkeypatch):
    monkeypatch.setattr(cell_tree, "MAX_CELLS", 15)
    assert len(cell_tree.Tree(analysis_of(fm.games.xor()), 1e-3, 10**6).cells) == 15
    assert "more than 32 pieces" in fm.forecasters.ExO().objection("full-information:33")


@pytest.mark.slow
@pytest.mark.parametrize(("game", "regret"), [("apple-tasting", 0.002), ("xor", 0.0025)])
def test_it_reaches_the_minimax_rate(game, regret):
    fit = fm.estimate_rate(game, "exo", "worst-case", horizons=[1e4, 1e5, 1e6], rng=0)
    assert fit.exponent < -0.47
    assert fit.means[-1] < regret
