import ast
import json
import os
import re
import runpy
import shlex
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

os.environ.setdefault("MPLBACKEND", "Agg")
# Test workers share the cores, and spinning OpenMP threads would starve them.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")

import episwarm as es
from episwarm import _core
from episwarm.models import _native, system

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("EPISWARM_DATA", ROOT.parent / "shared" / "data"))


@pytest.fixture(scope="session")
def data_dir():
    if not DATA.is_dir():
        pytest.skip(f"no published data at {DATA}; set EPISWARM_DATA")
    return DATA


@pytest.fixture(params=_core.instruction_sets())
def instruction_set(request):
    usual = _core.instruction_set()
    _core.use_instruction_set(request.param)
    yield
    _core.use_instruction_set(usual)


@pytest.fixture
def jit(monkeypatch):
    """Sets the mode; gives the list of what is compiled from then on."""
    compiled, original = [], _native._compiled

    def spy(texts, sections):
        code = original(texts, sections)
        compiled.append(texts)
        return code

    def choose(mode):
        monkeypatch.setenv("EPISWARM_JIT", mode)
        system._build.cache_clear()
        compiled.clear()
        return compiled

    monkeypatch.setattr(_native, "_compiled", spy)
    yield choose
    system._build.cache_clear()


@pytest.fixture(scope="session")
def published():
    """The models that the benchmarks declare."""
    return SimpleNamespace(**runpy.run_path(str(ROOT / "bench" / "published_models.py")))


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")


@pytest.fixture(scope="session")
def case(data_dir):
    """A SEAIQRD case of Ma et al. (2022): its data, the arguments of its fit, and its best loss."""
    table = json.loads((data_dir / "cases" / "seaiqrd.json").read_text())

    def load(name):
        entry = table["cases"][name]
        data = es.read(data_dir / "cases" / f"{name}.csv", population=entry["population"])
        settings = {key: entry[key] for key in ("stages", "initial")}
        settings |= {"model": "seaiqrd", "loss": "l1", "bounds": table["bounds"]}
        return data.between(None, entry["fit_until"]), settings, entry["best_known_loss"]

    return load


@pytest.fixture(scope="session")
def noisy():
    """Noisy daily cases of an SEIR outbreak with reproduction numbers `r`."""

    def make(r, stages=(), *, days=120, seed=0, dispersion=30, start=300, population=5e7):
        cases = es.simulate(
            "seir",
            {"beta": np.array(r) / 3, "sigma": 1 / 3, "gamma": 1 / 3, "rho": 0.4},
            initial={"E": start, "I": start},
            population=population,
            days=days,
            stages=stages,
            observe={"new_confirmed": "rho * flow(E, I)"},
        )["new_confirmed"].to_numpy(copy=True)
        cases[0] = cases[1]
        counts = np.random.default_rng(seed).negative_binomial(
            dispersion, dispersion / (dispersion + cases)
        )
        dates = pd.date_range("2021-01-01", periods=days + 1)
        return es.Outbreak(pd.DataFrame({"new_confirmed": counts}, dates), population)

    return make


@pytest.fixture(scope="session")
def example_fit():
    return es.fit(es.datasets.simulated(), seed=1)


@pytest.fixture(scope="session")
def hints():
    """The options that a message offers: each as keywords for a call, and as a command's flags."""
    hint = re.compile(r"(\w+)=(\{.*?\}|'[^']*'|True|False) \((--(?:'[^']*'|[^')])*)\)")
    return lambda message: [
        ({name: ast.literal_eval(value)}, shlex.split(flags))
        for name, value, flags in hint.findall(str(message))
    ]
