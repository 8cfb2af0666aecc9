"""The bookkeeping of recorded results. Nothing here is timed."""

import json
import platform
import subprocess

from benchmarks import guard, record


def write_result(path, commit, python):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps({"commit_hash": commit, "python": python, "params": {"python": python}}))


def test_recording_leaves_other_pythons_results_alone(tmp_path):
    theirs = tmp_path / "aaaaaaaa-existing-py3.0.1.json"
    write_result(theirs, "a" * 40, "3.0.1")
    write_result(tmp_path / "bbbbbbbb-existing-py_some_path.json", "b" * 40, "/some/path")
    record.without_paths(tmp_path, {theirs})
    labels = {path.name[:8]: json.loads(path.read_text())["python"] for path in tmp_path.iterdir()}
    assert labels == {"aaaaaaaa": "3.0.1", "bbbbbbbb": platform.python_version()}


def test_the_guards_base_is_the_latest_recorded_commit(tmp_path, monkeypatch):
    commits = [letter * 40 for letter in "dbca"]  # from the newest
    for commit in commits[1:]:
        write_result(tmp_path / f"bench_results/machine/{commit[:8]}.json", commit, "3.0.1")
    monkeypatch.setattr(guard, "ROOT", tmp_path)
    monkeypatch.setattr(guard, "_git", lambda *_: subprocess.CompletedProcess([], 0, "\n".join(commits).encode()))
    assert guard.default_base() == commits[1]
