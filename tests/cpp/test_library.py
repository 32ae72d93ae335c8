"""Builds the C++ library with plain CMake, and runs its tests."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.xdist_group("cpp")


def run(*command):
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, env=os.environ | {"PATH": path}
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
