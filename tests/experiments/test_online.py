import pytest

import fastmon as fm


def test_online_without_a_horizon_is_the_doubling_trick():
    game = fm.games.apple_tasting()
    trace = fm.simulate(game, "doubling", "iid", horizon=40, runs=1, rng=1, trace=True).trace
    online = fm.Online(game, rng=1)
    for action, signal in zip(trace.actions[0], trace.signals[0], strict=True):
        assert online.act() == action
        online.observe(game.signals[signal])
    assert online.rounds == 40


def test_online_misuse_loses_nothing():
    online = fm.Online("apple-tasting", "fixed:1,0", horizon=1)
    with pytest.raises(fm.FastmonError, match=r"act\(\) before"):
        online.observe("none")
    online.act()
    for misuse, message in [
        (online.act, "observe"),
        (lambda: online.observe("noen"), "did you mean"),
        (lambda: online.observe(7), "between 0 and 2"),
        (lambda: online.observe("good"), "sell cannot produce"),
    ]:
        with pytest.raises(fm.FastmonError, match=message):
            misuse()
    online.observe("none")
    with pytest.raises(fm.FastmonError, match="horizon"):
        online.act()
