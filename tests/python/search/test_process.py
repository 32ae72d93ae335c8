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
@pytest.mark.parametrize("jit", ["never", "always"])
def test_ctrl_c_stops_one_endless_simulation(jit):
    # Unheard, it would outlast the script's two minutes.
    script = f"""
os.environ["EPISWARM_JIT"] = "{jit}"
chain = {{f"C{{i}} -> C{{i + 1}}": f"k * C{{i}} * exp(-t * k / {{i + 1}})" for i in range(60)}}
model = es.Model(chain, {{"k": (0, 1)}})
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(1.5, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    es.simulate(model, {{"k": 0.1}}, population=1, days=40_000, substeps=4096)
except KeyboardInterrupt:
    print("stopped", sys.float_info.min / 4 > 0)
"""
    assert run(script) == ["stopped", "True"]


def test_the_main_job_draws_each_figure_once_and_needs_no_scipy(tmp_path):
    script = f"""
from matplotlib.figure import Figure
from episwarm.cli import main
drawn, draw = [], Figure.draw
Figure.draw = lambda *arguments: drawn.append(draw(*arguments))
main(["forecast", "example:simulated", "--output", {str(tmp_path)!r}])
print(len(drawn), "scipy" in sys.modules)
"""
    assert run(script)[-2:] == ["2", "False"]
    assert all((tmp_path / name).stat().st_size for name in ("fit.png", "forecast.png"))


@posix
@pytest.mark.parametrize("after_scikit_learn", [False, True])
def test_a_forked_child_fits_again_with_threads(monkeypatch, after_scikit_learn):
    # Its import sets this, which matters to a core built with Clang.
    monkeypatch.delenv("KMP_INIT_AT_FORK", raising=False)
    if after_scikit_learn:
        monkeypatch.setenv("KMP_INIT_AT_FORK", "FALSE")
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
        "llvmlite",
    }
    assert not heavy & set(run("print(*sys.modules)"))


def test_the_progress_bar_is_shown_only_when_wanted(capsys):
    problem = es.Problem(es.datasets.boarding_school())
    problem.fit("pso")
    assert not capsys.readouterr().err
    problem.fit("pso", progress=True)
    assert "100%" in capsys.readouterr().err
