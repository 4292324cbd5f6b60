import datetime as dt
import operator
import os
import sqlite3
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

from abm.experiments import replicate_seeds
from abm.experiments.execution import pools
from abm.experiments.execution.options import resumable_folder
from abm.experiments.execution.runner import RunError, Runner
from abm.experiments.execution.store import Store
from foodweb.errors import InputError

pytestmark = pytest.mark.system


def test_a_failure_is_recorded_and_the_rest_finish():
    seen = []
    with Runner(6, workers=1, progress=seen.append) as runner:
        outcomes = list(runner.stream(operator.truediv, [1, 0, 3]))
        with pytest.raises(RunError, match="Run 2 failed: ZeroDivisionError"):
            runner.values(operator.truediv, [1, 0])
    assert [outcome.value for outcome in outcomes] == [6, None, 2]
    assert outcomes[1].error.startswith("ZeroDivisionError")
    assert seen[2][:4] == (3, 3, 0, 1)


def test_a_task_that_always_ends_its_worker_fails_alone(capfd):
    with Runner(os._exit, workers=2) as runner:
        (lost,) = runner.stream(operator.call, [1])
        assert "exit code 1" in lost.error and "memory" not in lost.error
        assert runner.values(operator.is_not, [1, 2, 3]) == [True] * 3
    assert "A worker was lost" in capfd.readouterr().err


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no SIGKILL")
def test_memory_is_suspected_when_the_system_kills_a_worker(monkeypatch):
    monkeypatch.setattr(pools, "ATTEMPTS", 1)
    with Runner(exec, workers=2) as runner:
        (lost,) = runner.stream(operator.call, ["import os; os.kill(os.getpid(), 9)"])
    assert "more memory" in lost.error


def test_a_job_that_cannot_reach_its_workers_says_why():
    class Unloadable:
        def __reduce__(self):
            return __import__, ("no_such_helper",)

    with Runner(Unloadable(), workers=2) as runner:
        (failed,) = runner.stream(operator.is_, [1])
    assert "No module named 'no_such_helper'" in failed.error
    with Runner(threading.Lock(), workers=2) as runner, pytest.raises(InputError, match="--workers 1"):
        runner.values(operator.is_, [1])


def test_results_come_in_order_or_as_they_finish(tmp_path):
    """The first task waits for a file, which is made only once the others have finished."""
    gate = tmp_path / "gate"
    tasks = [f"import os, time\nwhile not os.path.exists({str(gate)!r}): time.sleep(0.01)", "", ""]
    with Runner(exec, workers=2, progress=lambda now: now.done % 3 == 2 and gate.touch()) as runner:
        assert [one.number for one in runner.stream(operator.call, tasks)] == [0, 1, 2]
        gate.unlink()
        assert [one.number for one in runner.stream(operator.call, tasks, ordered=False)] == [1, 2, 0]


def test_only_a_long_job_starts_workers(monkeypatch):
    monkeypatch.setattr(pools, "cores", lambda: 2)
    with Runner(time.sleep) as runner:
        runner.values(operator.call, [0.01] * 5)
        assert runner._pool.slots == 1
        monkeypatch.setattr(pools, "WORTH_WORKERS_S", 0.1)
        assert runner.values(operator.call, [0.4] * 5) == [None] * 5
        assert runner._pool.slots > 1


def test_rounds_are_answered_from_the_store(tmp_path):
    for rounds, reused in (([[1, 2]], 0), ([[1, 2], [2, 3]], 3)):
        with Store(tmp_path / "s", {"seed": 1}) as store, Runner(10, workers=1, store=store) as runner:
            assert [runner.values(operator.add, tasks) for tasks in rounds] == [[11, 12], [12, 13]][
                : len(rounds)
            ]
            assert runner.progress.reused == reused


def test_values_come_back_from_the_store_exactly(tmp_path):
    plain = {"a": [0.1 + 0.2, float("inf"), None, "é"], "b": (1, dt.date(1984, 5, 4)), "table": 2**63 - 1}
    array = np.arange(6.0).reshape(2, 3).T / 7
    with Store(tmp_path / "s", {}) as store:
        store.add("task", [plain, array, float("nan")])
    with Store(tmp_path / "s", {}) as store:
        (found,) = store.find("task")
        assert store.find("other") == []
    assert found[0] == plain and np.array_equal(found[1], array) and np.isnan(found[2])


def test_a_store_is_refused_if_foreign_busy_newer_or_damaged(tmp_path):
    path = tmp_path / "s"
    with Store(path, {"seed": 1}), pytest.raises(InputError, match="still running"):
        Store(path, {"seed": 1})
    with pytest.raises(InputError, match=r"different experiment \(not the same seed\)"):
        Store(path, {"seed": 2})
    base = sqlite3.connect(path, isolation_level=None)
    base.execute("""UPDATE about SET json = replace(json, '"format": 1', '"format": 2')""")
    base.close()
    with pytest.raises(InputError, match="Upgrade"):
        Store(path, {"seed": 1})
    path.write_bytes(b"not a store" * 100)
    with pytest.raises(InputError, match="damaged"):
        Store(path, {"seed": 1})


def test_force_spares_a_running_experiment_and_a_false_start_leaves_nothing(tmp_path):
    with resumable_folder(tmp_path / "a", "batch", {}), pytest.raises(InputError, match="still running"):
        resumable_folder(tmp_path / "a", "batch", {}, force=True).__enter__()
    with pytest.raises(KeyboardInterrupt), resumable_folder(tmp_path / "b", "batch", {}):
        raise KeyboardInterrupt
    assert not (tmp_path / "b").exists()


def test_seeds_are_distinct_short_and_begin_with_the_one_given():
    seeds = replicate_seeds(12, 100_000)
    assert seeds[0] == 12 and len(set(seeds)) == 100_000 and max(seeds) < 10**9
    assert replicate_seeds(12, 5) == seeds[:5]
    assert not set(replicate_seeds(13, 100)) & set(seeds[:100])


def test_a_scripts_own_function_reaches_workers_that_end_when_it_is_killed(tmp_path):
    """The workers share the script's standard error, so that pipe closes only when they have all ended."""
    script = """
import os, time
from abm.experiments.execution.runner import Runner
class Shared:
    factor = 3
def times(shared, task):
    time.sleep(1000 * (task < 0))
    return shared.factor * task
print("begun")
with Runner(Shared(), workers=2) as runner:
    for outcome in runner.stream(times, [2, -1]):
        print(outcome.value, flush=True)
        os._exit(1)
"""
    (tmp_path / "mine.py").write_text(script)
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, tmp_path / "mine.py"]
    result = subprocess.run(command, capture_output=True, text=True, env=environment, timeout=300)
    assert (result.stdout.split(), result.stderr) == (["begun", "6"], "")
