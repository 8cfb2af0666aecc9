"""Ordinary inputs that are easy to misread, with the right results."""

import warnings

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import xarray as xr

import fastmon as fm
from fastmon.cli import main

ACTIONS, OUTCOMES = ["pass", "reject", "inspect"], ["sound", "faulty"]
LOSS = pd.DataFrame([[0, 1], [1, 0], [1, 1]], ACTIONS, OUTCOMES)
SEEN = pd.DataFrame([["-", "-"], ["-", "-"], ["ok", "bad"]], ACTIONS, OUTCOMES)
GAME = fm.Game(loss=LOSS.to_numpy(), feedback=SEEN.to_numpy(), actions=ACTIONS, outcomes=OUTCOMES)
LOSS_CSV = ",sound,faulty\npass,0,1\nreject,1,0\ninspect,1,1\n"
PRICES = "price,low,mid,high\n10,0,10,20\n20,5,0,10\n30,5,5,0\n"
SALES = "price,low,mid,high\n10,sold,sold,sold\n20,no,sold,sold\n30,no,no,sold\n"


@pytest.fixture
def load(tmp_path):
    def load(loss, feedback, more="", options=""):
        (tmp_path / "loss.csv").write_text(loss)
        (tmp_path / "seen.csv").write_text(feedback)
        entry = feedback if feedback[0] == "[" and "\n" not in feedback else f'{{ file = "seen.csv"{options} }}'
        (tmp_path / "game.toml").write_text(f'loss = "loss.csv"\nfeedback = {entry}\n{more}')
        return fm.load_game(tmp_path / "game.toml")

    return load


@pytest.mark.parametrize(
    "arguments",
    [
        {"feedback": SEEN.sort_index()},
        {"feedback": SEEN.iloc[:, ::-1].rename(columns=str.upper)},
        {"feedback": SEEN.T, "actions": ACTIONS},
        {"loss": LOSS.T.iloc[::-1], "outcomes": OUTCOMES},
        {"loss": LOSS.to_numpy(), "feedback": SEEN.sort_index(), "actions": ACTIONS},
        {"loss": LOSS.reset_index(drop=True)},
        {"loss": xr.DataArray(LOSS), "feedback": [SEEN.iloc[0], SEEN.iloc[1], SEEN.iloc[2, ::-1]]},
        {"loss": scipy.sparse.csr_array(LOSS.to_numpy())},
    ],
)
def test_frames_are_matched_by_their_labels(arguments):
    assert fm.Game(**{"loss": LOSS, "feedback": SEEN} | arguments) == GAME


def test_series_and_frames_of_probabilities():
    assert fm.Game(loss=LOSS, feedback=pd.Series({"faulty": 1, "sound": 0})).signal_probs[0].tolist() == [
        [1, 0],
        [0, 1],
    ]
    noisy = pd.DataFrame({"ok": [0.25, 1], "bad": [0.75, 0]}, ["faulty", "sound"])
    game = fm.Game(loss=LOSS, signal_probs=[noisy, noisy.iloc[::-1, ::-1], noisy], signals=["bad", "ok"])
    assert game.signal_probs.tolist() == [[[0, 1], [0.75, 0.25]]] * 3


def test_laws_and_rewards_with_labels_are_matched_too():
    q, p = pd.Series({"faulty": 1.0, "sound": 0.0}), pd.Series({"reject": 1, "inspect": 0, "pass": 0})
    stay = pd.DataFrame([[1, 0], [1, 0]], ["sound", "faulty"], ["faulty", "sound"])
    for adversary in (fm.adversaries.IID(q), fm.adversaries.Switching([q, q[::-1]]), fm.adversaries.Markov(stay, q)):
        result = fm.simulate(GAME, fm.forecasters.Fixed(p), adversary, horizon=9, runs=1, rewards=[LOSS.iloc[::-1] + 2])
        assert (result.action_counts.tolist(), result.outcome_counts.tolist()) == ([[0, 9, 0]], [[0, 9]])
        assert result.mean_reward == 2
    assert np.array_equal(GAME.signal_law(q), GAME.signal_law([0, 1]))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            {"feedback": SEEN.rename({"pass": "sell"})},
            "actions sell, reject, inspect, but loss has pass, reject, inspect",
        ),
        ({"feedback": SEEN.set_axis(["x", "y"], axis=1)}, "outcomes x, y, but loss has sound, faulty"),
        ({"feedback": SEEN.T}, "one of the two is transposed"),
        ({"outcomes": ["faulty", "fine"]}, "sound, faulty, but the declared list has faulty, fine"),
        ({"loss": LOSS.reset_index(drop=True), "feedback": SEEN.reset_index(drop=True)[::-1]}, "2, 1, 0, but"),
        ({"feedback": SEEN.replace("-", None)}, "row 0, column 0 is missing"),
        ({"loss": np.ma.masked_equal(LOSS.to_numpy(), 0)}, "loss, row 0, column 0 is masked"),
        ({"loss": scipy.sparse.eye_array(10**6)}, "too large"),
    ],
)
def test_conflicts_are_refused_with_both_sides(arguments, message):
    with pytest.raises(fm.FastmonError, match=message):
        fm.Game(**{"loss": LOSS, "feedback": SEEN} | arguments)


@pytest.mark.parametrize(
    "feedback",
    [
        "sound,faulty,action\n-,-,pass\n-,-,reject\nok,bad,inspect\n",
        "-,-,reject\n-,-,pass\nok,bad,inspect\n",
        "# faulty,sound\n-,-\n-,-\nbad,ok\n",
        '"faulty" "sound"\n"inspect" "bad" "ok"\n"pass" "-" "-"\n"reject" "-" "-"\n',
        SEEN.rename_axis("action").to_string(),
        '[,1] [,2]\n[1,] "-"  "-"\n[2,] "-"  "-"\n[3,] "ok" "bad"'.replace("[", "     [", 1),
    ],
)
def test_sheets_are_matched_by_their_names(feedback, load):
    assert load(LOSS_CSV, feedback) == GAME


def test_a_transposed_sheet_needs_declared_names(load):
    loss, feedback = ",good,rotten\nsell,0,4\ntaste,1,0\n", ",sell,taste\ngood,none,ok\nrotten,none,bad\n"
    with pytest.raises(fm.FastmonError, match="transposed"):
        load(loss, feedback)
    assert load(loss, feedback, 'actions = ["sell", "taste"]').signal_probs.argmax(axis=2).tolist() == [[0, 0], [1, 2]]


def test_names_may_be_left_aside(load):
    assert load(LOSS_CSV, ",S,F\np,-,-\nr,-,-\ni,ok,bad\n", options=", names = false") == GAME


@pytest.mark.parametrize(
    ("loss", "feedback"), [(PRICES, SALES), (PRICES.replace("low,mid,high", "10,20,30"), "[[1,1,1], [0,1,1], [0,0,1]]")]
)
def test_prices_are_names(loss, feedback, load):
    game = load(loss, feedback)
    assert (game.actions, (-game.reward).tolist()) == (("10", "20", "30"), [[0, 10, 20], [5, 0, 10], [5, 5, 0]])


def test_equal_numbers_are_one_signal(load):
    assert load(LOSS_CSV, "0,0.0\n-0,0e0\n1,0.5\n").signals == (0, 0.5, 1)
    assert load(LOSS_CSV, "0;0,0\n0;0\nyes;0,5\n").signals == ("0", "yes", "0,5")
    assert fm.Game(loss=LOSS, feedback=[["1", 1.0], ["1.0", "01"], ["x", "1e0"]]).signals == ("1", "01", "x")
    assert len(fm.Game(loss=LOSS, feedback=["1", "1.0"], signals=["1", "1.0"]).signals) == 2


def test_a_blank_is_no_signal(load):
    with pytest.warns(fm.FastmonWarning, match="line 2, column 2"):
        game = load(LOSS_CSV, ",sound,faulty\npass,,\nreject,,\ninspect,ok,bad\n")
    assert game.signals == ("no signal", "ok", "bad")
    assert np.array_equal(game.signal_probs, GAME.signal_probs)


@pytest.mark.parametrize(
    ("loss", "feedback", "message"),
    [
        (",sound,faulty\n,EUR,EUR\npass,0,1\nreject,1,0\n", '["a", "b"]', "loss.csv: line 2, column 3 repeats .*EUR"),
        ("0.5,#DIV/0!,2\n1,0,3\n2,1,0\n", "[0, 1, 2]", "loss.csv: line 1, column 2 must be a number, not '#DIV/0!'"),
        (LOSS_CSV, "action,faulty,sound\n", "names but no values"),
        (LOSS_CSV, ",\n,\nok,bad\n", "one row of signals, and 2 empty"),
        (LOSS_CSV, ",sound,faulty\ninspect,ok,bad\n", "has the actions inspect, but"),
        (LOSS_CSV, "-,-\n-,#REF!\nok,bad\n", "line 2, column 2 holds a formula's error"),
        ("5,6\n0,1\n1,0\n1,1\n", "-,-\n-,-\nok,bad\n", "3 actions, but .* has 4"),
        (PRICES.replace("price", "dose"), SALES.replace("price", "dose"), "set labels to true or false"),
    ],
)
def test_what_cannot_be_read_names_its_place(loss, feedback, message, load):
    with pytest.raises(fm.FastmonError, match=message):
        load(loss, feedback)


@pytest.mark.parametrize(
    ("outcomes", "text", "expected"),
    [
        ([1, 0], "outcome\n1.0\n1.0\n1e0\n-0\n", [0, 0, 0, 1]),
        ([2.5, 0.5], "t;outcome\n1;0,50\n2;2,5\n", [1, 0]),
        (["good", "rotten"], "0\ngood\nrotten\ngood\n", [0, 1, 0]),
        (["very good", "rotten"], '"x"\n"1" "rotten"\n"2" "very good"\n', [1, 0]),
        (["very good", "rotten"], "0       rotten\n1    very good\n", [1, 0]),
    ],
)
def test_logs(outcomes, text, expected, tmp_path):
    (tmp_path / "log.csv").write_text(text)
    game = fm.Game(loss=np.eye(2), feedback=[0, 1], outcomes=outcomes)
    assert fm.load_outcomes(tmp_path / "log.csv", game).tolist() == expected


def test_a_missing_outcome_is_never_skipped_in_silence(tmp_path):
    path = tmp_path / "log.csv"
    for line, values in enumerate(([None, 0, 1], [0, None, 1], [0, 1, None]), 2):
        pd.Series(values, name="outcome").to_csv(path, index=False)
        with pytest.raises(fm.FastmonError, match=f"line {line} has no outcome"):
            fm.load_outcomes(path, GAME)
    path.write_text("0\n\n1\n\n")
    with pytest.warns(fm.FastmonWarning, match=r"line 2 is blank.*\(1 such"):
        assert fm.load_outcomes(path, GAME).tolist() == [0, 1]


def test_inspect_shows_what_was_read(load, tmp_path, capsys):
    load(PRICES, SALES)
    main(["inspect", str(tmp_path / "game.toml")])
    lines = [line.split() for line in capsys.readouterr().out.splitlines()]
    assert (lines[1][-3:], " ".join(lines[4])) == (["low", "mid", "high"], "20 -5 [no] 0 [sold] -10 [sold]")


def test_labels_that_could_be_at_either_end_get_a_note(load):
    loss, seen = "sound;faulty\n6;-3\n-4;3\n", "none;ok;pass\nbad;ok;reject\n"
    with pytest.warns(fm.FastmonWarning, match="none, bad are read as names, and pass, reject as values"):
        assert load(loss, seen).actions == ("none", "bad")
    with warnings.catch_warnings(action="error"):
        assert load(loss, seen, options=', labels = "last"').actions == ("pass", "reject")
        assert load(loss, seen, 'actions = ["pass", "reject"]').signals == ("none", "ok", "bad")


@pytest.mark.parametrize(
    ("loss", "seen", "more", "message"),
    [
        ("a,b\n-8,6\n8,7\n", "1.00,0,10\n1.0,none,25\n", "", 'set labels to "first" or "last"'),
        ("move,10,25\n10,2,-5\n25,0,3\n", "0,1,25\n1,none,10\n", "outcomes = [10, 25]", "List both"),
        ("reject,-1,0\npass,1,2\n", "1,0,pass\n1.00,none,reject\n", "", "line 1 could be a header"),
    ],
)
def test_signals_are_not_taken_for_labels_when_the_real_ones_are_in_doubt(load, loss, seen, more, message):
    with pytest.raises(fm.FastmonError, match=message):
        load(loss, seen, more)
