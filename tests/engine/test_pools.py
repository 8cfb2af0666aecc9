import json
import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster

import fastmon as fm
from fastmon.cli import main
from fastmon.engine import pools
from tests.players.test_user_code import EXP3
from tests.store.test_folder import GRID, assert_same_bits


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        yield client


def test_processes_give_the_same_bits():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert_same_bits(fm.run_study(**GRID, executor=executor), fm.run_study(**GRID))


def test_a_broken_pool_gets_a_clear_error():
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), initializer=os._exit, initargs=(1,))
    with pool, pytest.raises(fm.FastmonError, match="lost its workers"):
        fm.simulate("label-efficient", horizon=10, runs=1, executor=pool)


def test_tables_are_sent_once_and_work_in_flight_is_bounded():
    class Watching(ThreadPoolExecutor):
        def submit(self, function, job_id, job, *rest):
            futures.append(super().submit(function, job_id, job, *rest))
            seen.append((job is not None, sum(not future.done() for future in futures)))
            return futures[-1]

    futures, seen = [], []
    with Watching(1) as executor:
        fm.simulate("label-efficient", horizon=2e6, runs=96, rng=0, executor=executor)
    assert len(seen) >= 6
    assert sum(sent for sent, _ in seen) == 1
    assert max(waiting for _, waiting in seen) <= 2


def test_a_worker_without_the_tables_asks_for_them():
    class Forgetful(ThreadPoolExecutor):
        def submit(self, function, *arguments):
            return super().submit(lambda: pools._received.clear() or function(*arguments))

    with Forgetful(1) as executor:
        assert_same_bits(fm.run_study(**GRID, executor=executor), fm.run_study(**GRID))


def test_dask_gives_the_same_bits(client, tmp_path):
    assert_same_bits(fm.run_study(**GRID, executor=client, out=tmp_path), fm.run_study(**GRID))
    there, here = (fm.simulate("bernoulli-bandit", EXP3, horizon=99, rng=0, executor=e) for e in (client, None))
    assert np.array_equal(there.regret, here.regret)


def test_the_command_line_reaches_a_scheduler(client, capsys):
    main(
        [
            "rates",
            "label-efficient",
            "--horizons",
            "100,1000",
            "--seed",
            "0",
            "--json",
            "--scheduler",
            client.scheduler.address,
        ]
    )
    assert (
        json.loads(capsys.readouterr().out)
        == fm.estimate_rate("label-efficient", horizons=[100, 1000], rng=0).summary()
    )


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="sends SIGKILL")
def test_a_killed_worker_changes_nothing(client, monkeypatch):
    monkeypatch.setattr(pools._Dask, "task_seconds", 0.1)
    grid, workers, killed = GRID | {"horizons": [4e6], "runs": 32}, client.run(os.getpid), []

    def kill_the_worker_with_the_tables():
        while not (holders := [w for key, ws in client.who_has().items() if key.startswith("open") for w in ws]):
            time.sleep(0.01)
        os.kill(workers[holders[0]], signal.SIGKILL)
        killed.append(holders[0])

    threading.Thread(target=kill_the_worker_with_the_tables, daemon=True).start()
    survived = fm.run_study(**grid, executor=client)
    assert killed
    assert_same_bits(survived, fm.run_study(**grid))
