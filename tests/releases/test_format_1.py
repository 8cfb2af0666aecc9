import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import fastmon as fm

FIXTURE = Path(__file__).parents[1] / "data/format-1"


def test_format_1_opens_whole_and_can_be_extended(tmp_path):
    """The fixture was written by the first release and must never be regenerated."""
    settings = {
        "games": ["apple-tasting"],
        "forecasters": ["lms", "cbp"],
        "adversaries": ["prior"],
        "horizons": [50],
        "checkpoints": 3,
    }
    stored, again = fm.load_study(FIXTURE), fm.run_study(**settings, runs=6, rng=1)
    extended = fm.run_study(**settings, runs=6, out=shutil.copytree(FIXTURE, tmp_path / "copy"))
    for old, new, both in zip(stored, again, extended, strict=True):
        assert (old.runs, old.game, old.tuning) == (4, new.game, pytest.approx(new.tuning))
        assert old.curve.pseudo_regret == pytest.approx(new.curve.pseudo_regret[:4])
        assert old.laws == pytest.approx(new.laws[:4])
        assert np.array_equal(both.action_counts, new.action_counts)


def test_format_1_keeps_its_bounds_and_makes_a_report(tmp_path):
    stored = fm.load_study(FIXTURE)
    assert stored.results[0].bound.terms == pytest.approx(fm.regret_bound("apple-tasting", horizon=50).terms)
    stored.report(tmp_path)
    assert "lms-det-action" in (tmp_path / "report.html").read_text("utf-8")


def test_plain_numpy_and_json_read_a_folder():
    cell = json.loads((FIXTURE / "fastmon.json").read_text())["cells"][0]
    with np.load(next((FIXTURE / "cells" / cell["id"]).glob("runs-*.npz")), allow_pickle=False) as arrays:
        assert np.array_equal(arrays["regret"][arrays["run"].argsort()], fm.load_study(FIXTURE).results[0].regret)
