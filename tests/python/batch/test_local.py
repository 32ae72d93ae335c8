import itertools
import os
import signal
import subprocess
import sys
import threading
from types import SimpleNamespace

import loky
import psutil
import pytest

from episwarm import backtest, fit_many
from episwarm.parallel import _local as local

# It has no __main__ guard. Each worker leaves its process id in a folder, then blocks.
SCRIPT = """
import os, pathlib, signal, sys, time
import episwarm as es
from episwarm.parallel import _local as local

local._WORTH_SECONDS, parent, folder = -1, os.getpid(), pathlib.Path(sys.argv[1])
signal.signal(signal.SIGINT, signal.default_int_handler)
print("started", flush=True)

def stuck(data, days, **settings):
    if os.getpid() != parent:
        (folder / f"{os.getpid()}.pid").touch()
        time.sleep(600)
    return es.forecast(data, days, method="baseline")

try:
    es.backtest(es.datasets.simulated(), 7, methods=stuck, threads=2)
except KeyboardInterrupt:
    print("interrupted")
"""


def daily(result, label):
    return set(result.quantiles[0.5][label] / 7)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_workers_give_the_same_bits(regions, eager, assert_same_fits):
    assert_same_fits(*(fit_many(regions, "sir", seed=5, threads=count) for count in (1, 2)))


def test_a_small_batch_stays_in_this_process(regions, flat, monkeypatch):
    monkeypatch.setattr(local, "_may_start_processes", lambda: True)
    # Each task seems to take a second.
    monkeypatch.setattr(local, "time", SimpleNamespace(perf_counter=itertools.count().__next__))
    parent = os.getpid()
    methods = {"here": flat(lambda data, threads: int(os.getpid() == parent))}
    result = backtest(regions["a"], 7, methods=methods, origins=2, threads=2)
    assert daily(result, "here") == {1}


def test_lambdas_travel_and_a_crash_fails_alone(regions, eager, flat):
    parent, lock = os.getpid(), threading.Lock()
    methods = {
        "here": flat(lambda data, threads: int(os.getpid() == parent)),
        "threads": flat(lambda data, threads: threads + int(os.environ["OMP_NUM_THREADS"])),
        "tied": flat(lambda data, threads: lock and int(os.getpid() == parent)),
        "crash": flat(lambda data, threads: os._exit(1) if len(data.frame) == 21 else 0),
    }
    result = backtest(regions["a"], 7, methods=methods, origins=3, threads=2)
    assert daily(result, "here") == {0, 1}
    assert daily(result, "threads") == {2}
    assert daily(result, "tied") == {1}
    assert list(result.failures["method"]) == ["crash"]
    assert "process died" in result.failures["error"][0]
    assert len(result.quantiles) == 3 * 5 - 1


def test_without_processes_the_batch_still_ends(regions, eager, flat, monkeypatch):
    def refuse(*arguments, **settings):
        raise NotImplementedError("no semaphores here")

    monkeypatch.setattr(loky, "ProcessPoolExecutor", refuse)
    result = backtest(regions["a"], 7, methods={"one": flat(lambda *_: 1)}, threads=2)
    assert (len(result.failures), len(result.quantiles)) == (0, 6)


def test_the_cores_follow_the_environment(monkeypatch):
    monkeypatch.setattr(loky, "cpu_count", lambda: 8)
    for setting, cores in [("3", 3), ("2,1", 2), ("99", 8), ("", 8), ("0", 8)]:
        monkeypatch.setenv("OMP_NUM_THREADS", setting)
        assert local.local_cores() == cores


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("ctrl_c", [True, False], ids=["ctrl-c", "killed"])
def test_stopping_a_script_leaves_no_worker(tmp_path, wait_for, ctrl_c):
    (tmp_path / "script.py").write_text(SCRIPT)
    command = [sys.executable, tmp_path / "script.py", tmp_path]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, start_new_session=True, **pipes) as script:
        try:
            wait_for(lambda: len(list(tmp_path.glob("*.pid"))) == 2 or script.poll() is not None)
            assert script.poll() is None, script.stderr.read()
            workers = [psutil.Process(int(path.stem)) for path in tmp_path.glob("*.pid")]
            if ctrl_c:
                os.killpg(script.pid, signal.SIGINT)
                assert script.communicate(timeout=60) == ("started\ninterrupted\n", "")
        finally:
            script.kill()
        wait_for(lambda: all(map(is_gone, workers)))
