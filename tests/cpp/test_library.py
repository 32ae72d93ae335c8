"""Builds the C++ library with plain CMake, and runs its tests."""

import io
import os
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import episwarm as es

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.xdist_group("cpp")


def run(*command, given=""):
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    done = subprocess.run(
        list(map(str, command)),
        input=given,
        capture_output=True,
        text=True,
        env=os.environ | {"PATH": path},
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def cmake_build(source, folder, *options):
    run("cmake", "-S", source, "-B", folder, "-G", "Ninja", *options)
    run("cmake", "--build", folder, "--parallel", os.cpu_count())


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cpp")
    cmake_build(
        ROOT,
        folder,
        "-DEPISWARM_TESTS=ON",
        f"-DPython_EXECUTABLE={sys.executable}",
        "-DCMAKE_COMPILE_WARNING_AS_ERROR=ON",
    )
    return folder


def test_the_cpp_tests_pass(build):
    assert run(build / "tests" / "cpp" / "episwarm_tests").endswith(" passed, 0 failed\n")


@pytest.mark.skipif(sys.platform != "linux", reason="reads ELF symbols")
def test_no_kernel_code_can_replace_portable_code(build):
    objects = list(build.glob("cpp/CMakeFiles/*table_*.dir/src/simd/*.o"))
    assert objects
    for file in objects:
        space = file.parents[2].stem.rpartition("_")[2]
        symbols = run("nm", "--demangle", "--defined-only", "--extern-only", file).splitlines()
        code = [line for line in symbols if line.split()[1] in "TW"]
        assert code and not [line for line in code if f"episwarm::{space}::" not in line]


def test_an_outside_program_finds_the_installed_library(build, tmp_path):
    run("cmake", "--install", build, "--prefix", tmp_path / "prefix")
    cmake_build(
        ROOT / "tests" / "cpp" / "outside", tmp_path, f"-DCMAKE_PREFIX_PATH={tmp_path / 'prefix'}"
    )
    assert run(tmp_path / "outside") == "beta 1.6998 gamma 0.4469 loss 3874.4\n"


def test_the_manual_shows_the_examples_whole():
    page = (ROOT / "docs" / "cpp.md").read_text("utf-8")
    files = [ROOT / "cpp" / "examples" / f"{name}.cpp" for name in ("fit", "rt", "forecast")]
    assert set(files) == set((ROOT / "cpp" / "examples").glob("*.cpp"))
    shown = re.findall(r"^```cpp\n(.*?)^```", page, re.M | re.S)
    assert shown == [file.read_text("utf-8") for file in files]


def test_the_example_of_a_fit_agrees_with_scipy(build):
    in_bed = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4]

    def solve(beta, gamma, first):
        def slopes(y, _):
            infections = beta * y[0] * y[1] / 763
            return -infections, infections - gamma * y[1]

        return integrate.odeint(slopes, [763 - first, first], range(14), rtol=1e-11).T

    def loss(x):
        prior = stats.norm.logpdf(np.log(x[1]), np.log(0.5), 0.3)
        return -stats.poisson.logpmf(in_bed, solve(*x)[1]).sum() - prior

    best = optimize.minimize(loss, [1.5, 0.5, 3], method="Nelder-Mead", tol=1e-6).x
    found = dict(map(str.split, run(build / "cpp" / "examples" / "fit").splitlines()))
    assert [float(found[key]) for key in ("beta", "gamma", "I(0)")] == pytest.approx(best, abs=3e-4)
    assert float(found["escaped"]) == pytest.approx(solve(*best)[0, -1], abs=0.02)


@pytest.fixture(scope="module")
def outbreak():
    """Counts of a renewal process, after two quiet weeks, and its Rt by day."""
    edges = np.arange(22) - 0.5
    interval = np.diff(stats.gamma.cdf(edges, 6.25, scale=0.8))
    delay = np.diff(stats.gamma.cdf(edges, 4, scale=1))
    rt = np.r_[np.full(14, np.nan), np.interp(np.arange(60), [20, 45], [1.7, 0.8])]
    infections = np.r_[np.zeros(14), 30.0, np.zeros(59)]
    for day in range(15, len(rt)):
        infections[day] = rt[day] * np.convolve(infections, interval)[day]
    means = 5 * np.convolve(infections, delay)[: len(rt)]
    counts = np.random.default_rng(1).negative_binomial(100, 100 / (100 + means))
    dates = pd.date_range("2021-01-01", periods=len(rt))
    return counts, rt, es.read(pd.DataFrame({"date": dates, "new_confirmed": counts}))


def printed_table(build, example, counts):
    text = run(build / "cpp" / "examples" / example, given=" ".join(map(str, counts)))
    return np.loadtxt(io.StringIO(text), skiprows=1)[:, 1:]


def assert_same_bands(found, expected):
    """A median and a 90% band a row. From 1,000 draws, an end's sd is 0.02 of the band."""
    found, expected = np.log(found), np.log(expected.to_numpy())
    assert np.array_equal(np.isnan(found), np.isnan(expected))
    errors = (found - expected) / (expected[:, 2:] - expected[:, 1:2])
    assert np.nanmax(np.abs(errors)) < 0.2
    assert np.nanmean(np.abs(errors)) < 0.04


def test_the_example_of_rt_agrees_with_python_and_the_truth(build, outbreak):
    counts, truth, data = outbreak
    found = printed_table(build, "rt", counts)
    bands = es.estimate_rt(data, (5, 2), (4, 2), robust=False).bands(0.9, seed=1)["rt"]
    assert_same_bands(found, bands[["median", "lower", "upper"]])
    # The seed's sudden start reads as a high Rt, and the reports cannot show the last days yet.
    (median, lower, upper), truth = found[30:66].T, truth[30:66]
    assert np.abs(median / truth - 1).mean() < 0.03
    assert ((lower < truth) & (truth < upper)).mean() > 0.8


def test_the_example_of_a_forecast_agrees_with_python(build, outbreak):
    counts, _, data = outbreak
    ahead = es.estimate_rt(data, robust=False).forecast(14, draws=4000, seed=1)
    expected = ahead.quantiles("new_confirmed", [0.05, 0.5, 0.95])[[0.5, 0.05, 0.95]]
    assert_same_bands(printed_table(build, "forecast", counts), expected)
