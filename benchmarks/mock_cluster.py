"""How busy fastmon keeps many Dask workers: python -m benchmarks.mock_cluster

The workers live in this process and sleep in place of playing, so two cores can stand in for a cluster. They
share those cores with the client and the scheduler, so the figures err on the low side.
"""

import time
from typing import Any
from unittest import mock

import dask
from distributed import Client, LocalCluster

import fastmon as fm
from fastmon.engine import cluster

VECTORS_EACH = 8  # of 16 runs, for each thread
SHAPES = [(32, 1, 1.0), (32, 4, 2.0), (32, 32, 20.0)]  # workers, threads each, seconds a task


def busy_share(workers: int, threads: int, seconds: float) -> float:
    advance, slept = cluster.advance, []

    def sleeping(job: Any, task: Any, limit: float) -> Any:
        time.sleep(seconds)
        slept.append(seconds)
        return advance(job, task, limit)

    options = {"processes": False, "protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": None}
    with (
        dask.config.set({"distributed.worker.profile.enabled": False}),  # each would sample all the process's threads
        LocalCluster(n_workers=workers, threads_per_worker=threads, **options) as local,
        Client(local) as client,
        mock.patch.object(cluster, "advance", sleeping),
        mock.patch.object(cluster.Cluster, "task_cost", 1),  # one vector of runs a task
    ):
        began = time.perf_counter()
        fm.simulate("label-efficient", horizon=1, runs=16 * workers * threads * VECTORS_EACH, rng=0, executor=client)
        return sum(slept) / (workers * threads * (time.perf_counter() - began))


if __name__ == "__main__":
    fm.simulate("label-efficient", horizon=1)  # compiles
    for shape in SHAPES:
        print("{} workers of {} threads, tasks of {} s:".format(*shape), f"{busy_share(*shape):.0%} busy", flush=True)
