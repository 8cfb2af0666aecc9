import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import fastmon as fm
from fastmon.engine import pools
from tests.store.test_folder import GRID, assert_same_bits


def test_processes_give_the_same_bits():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as executor:
        assert_same_bits(fm.run_study(**GRID, executor=executor), fm.run_study(**GRID))


def test_a_broken_pool_gets_a_clear_error():
    pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), initializer=os._exit, initargs=(1,))
    with pool, pytest.raises(fm.FastmonError, match="lost its workers"):
        fm.simulate("label-efficient", horizon=10, runs=1, executor=pool)


def test_so_does_a_pool_that_broke_or_closed_before_the_call():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as broken, ThreadPoolExecutor(1) as closed:
        broken.submit(os._exit, 1).exception()
        closed.shutdown()
        for pool in (broken, closed):
            with pytest.raises(fm.FastmonError, match="lost its workers"):
                fm.simulate("label-efficient", horizon=10, runs=1, executor=pool)


def test_tables_are_sent_once_and_work_in_flight_is_bounded():
    class Watching(ThreadPoolExecutor):
        def submit(self, function, job_id, parcel, *rest):
            futures.append(super().submit(function, job_id, parcel, *rest))
            seen.append((parcel.job is not None, sum(not future.done() for future in futures)))
            return futures[-1]

    futures, seen = [], []
    with Watching(1) as executor:
        fm.simulate("label-efficient", horizon=2e6, runs=192, rng=0, executor=executor)
    assert len(seen) >= 6
    assert sum(sent for sent, _ in seen) == 1
    assert max(waiting for _, waiting in seen) <= 2


def test_a_worker_without_the_tables_asks_for_them():
    class Forgetful(ThreadPoolExecutor):
        def submit(self, function, *arguments):
            return super().submit(lambda: pools._received.clear() or function(*arguments))

    with Forgetful(1) as executor:
        assert_same_bits(fm.run_study(**GRID, executor=executor), fm.run_study(**GRID))
