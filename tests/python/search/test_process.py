"""Searches as citizens of a process: interrupts, forks, memory and the progress bar."""

import os
import subprocess
import sys

import pytest

import episwarm as es

PRELUDE = """
import os, signal, sys, threading
import episwarm as es
problem = es.Problem(es.datasets.boarding_school(), loss="l2")
"""
posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")


def run(script):
    done = subprocess.run(
        [sys.executable, "-c", PRELUDE + script], capture_output=True, text=True, timeout=120
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@posix
def test_ctrl_c_stops_an_endless_search_and_leaves_the_core_usable():
    # The timer thread can only fire if the search has let go of the GIL.
    script = """
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    problem.fit(es.optimizers.QPSO(iterations=10**8), threads=2)
except KeyboardInterrupt:
    print("stopped", round(problem.fit(seed=1).loss))
"""
    assert run(script) == ["stopped", "3874"]


@posix
def test_a_forked_child_fits_again_with_threads():
    script = """
before = problem.fit("qpso", seed=1, threads=2).loss
if (child := os.fork()) == 0:
    signal.alarm(60)
    os._exit(problem.fit("qpso", seed=1, threads=2).loss != before)
print(os.waitpid(child, 0)[1], problem.fit("qpso", seed=1, threads=2).loss == before)
"""
    assert run(script) == ["0", "True"]


def test_importing_loads_no_plotting_or_optional_library():
    heavy = {
        "matplotlib",
        "scipy",
        "prophet",
        "sklearn",
        "statsmodels",
        "dask",
        "tqdm",
        "pooch",
        "joblib",
    }
    assert not heavy & set(run("print(*sys.modules)"))


def test_the_progress_bar_is_shown_only_when_wanted(capsys):
    problem = es.Problem(es.datasets.boarding_school())
    problem.fit("pso")
    assert not capsys.readouterr().err
    problem.fit("pso", progress=True)
    assert "100%" in capsys.readouterr().err
