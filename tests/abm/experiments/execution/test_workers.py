"""The same batch gives the same files wherever it runs, and whatever befalls it on the way."""

import operator
import os
import signal
import socket
import subprocess
import sys
import threading

import pytest

from abm import InputError
from abm.experiments import batch
from abm.experiments.execution import dask_pool
from abm.experiments.execution.runner import Runner

OPTIONS = {
    "vary": {"sculpin.yoy_survival": [0.05, 0.2]},
    "replicates": 8,
    "overrides": {"run.end": "1985-12-31"},
    "series": ["census"],
}


def files(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix != ".sqlite"}


def run(folder, **running):
    batch("ball-creek-2005", out=folder, **OPTIONS, **running)
    return files(folder)


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    return run(tmp_path_factory.mktemp("unbroken"), workers=1)


@pytest.mark.system
def test_two_workers_of_which_one_is_killed(tmp_path, monkeypatch, capfd, unbroken):
    started, popen = [], subprocess.Popen

    def start(*arguments, **options):
        started.append(worker := popen(*arguments, **options))
        if worker is started[0]:
            threading.Timer(0.2, worker.kill).start()
        return worker

    monkeypatch.setattr(subprocess, "Popen", start)
    assert run(tmp_path, workers=2) == unbroken
    assert "A worker was lost" in capfd.readouterr().err
    assert [worker.poll() is not None for worker in started] == [True] * 3


@pytest.mark.system
def test_a_batch_killed_halfway_resumes(tmp_path, unbroken):
    kill = f"lambda now: now.done == 8 and os.kill(os.getpid(), {int(getattr(signal, 'SIGKILL', 9))})"
    script = (
        "import os; from abm.experiments import batch; "
        f"batch('ball-creek-2005', out={os.fspath(tmp_path)!r}, workers=1, progress={kill}, **{OPTIONS})"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode != 0
    assert not (tmp_path / "runs.csv").exists()
    seen = []
    assert run(tmp_path, resume=True, progress=seen.append) == unbroken
    assert seen[-1].reused == 8


def test_a_dask_cluster_that_loses_a_worker_then_all_then_its_scheduler(tmp_path, monkeypatch, unbroken):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(dask_pool, "WORKERS_WITHIN_S", 0.5)
    monkeypatch.setattr(dask_pool, "_CHECK_EVERY_S", 0.1)
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "processes": False}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as machines:
        address = machines.scheduler_address

        def closing(server):
            return lambda now: now.done == 3 and machines.sync(server.close)

        with Runner(lambda task: 3 * task, scheduler=address) as runner:
            assert runner.values(lambda shared, task: shared(task), [2]) == [6]
        first, second = machines.workers.values()
        with monkeypatch.context() as patient:
            patient.setattr(dask_pool, "WORKERS_WITHIN_S", 60)
            assert run(tmp_path / "a", scheduler=address, progress=closing(first)) == unbroken
        with pytest.raises(InputError, match="has no workers"):
            run(tmp_path / "b", scheduler=address, progress=closing(second))
        assert run(tmp_path / "b", resume=True) == unbroken
        with Runner(1, scheduler=address) as runner, pytest.raises(InputError, match="was lost"):
            runner._open_pool()
            monkeypatch.setattr(
                dask_pool, "ANSWER_WITHIN_S", 0.3
            )  # only now, so that a slow machine can connect
            timeouts = pytest.importorskip("dask").config.get("distributed.comm.timeouts")
            monkeypatch.setitem(timeouts, "connect", "0.1s")  # or the cluster's own closing waits 30 s
            machines.sync(machines.scheduler.close)
            runner.values(operator.add, [1])


def test_an_unreachable_scheduler_gives_a_message(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(dask_pool, "ANSWER_WITHIN_S", 0.2)
    with socket.socket() as deaf, pytest.raises(InputError, match="No Dask scheduler answers"):
        deaf.bind(("127.0.0.1", 0))  # held but not listening, so that no other test can take the port
        run(tmp_path / "out", scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")
    assert not (tmp_path / "out").exists()
