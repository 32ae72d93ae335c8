"""Whether two builds give the same results, on a wide set of seeded calls.

    python -m bench.agreement record before.json     # with the older build
    python -m bench.agreement record after.json      # with the newer one
    python -m bench.agreement compare before.json after.json

It uses released names alone, so it runs on any release from 0.2.0.
"""

import argparse
import json
import re
import runpy
import time
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import episwarm as es
from bench.common import data_dir
from bench.published_models import consett, rki_by_age

FIXTURES = runpy.run_path(str(Path(__file__).parents[1] / "tests/python/storage/make_fixtures.py"))
DATA = data_dir()
ROUNDING = 1e-6
Results = dict[str, Any]


def fits() -> Iterator[tuple[str, Callable[[], es.Fit]]]:
    yield from FIXTURES["KINDS"].items()
    example, school = es.datasets.simulated(), es.datasets.boarding_school()
    weekly = next(iter(es.datasets.seasonal().values()))
    italy = es.read(DATA / "italy/dpc-covid19-ita-andamento-nazionale.csv", population=6e7)
    spring = italy.between(None, "2020-06-30")
    calls: dict[str, tuple[Any, ...]] = {
        "example": (example, None, {}),
        "italy": (spring, None, {}),
        "italy-year": (italy.between(None, "2021-02-28"), "seir", {}),
        "italy-seaiqrd": (spring, "seaiqrd", {"loss": "l1", "stages": 40}),
        "italy-l2-auto": (spring, "seir", {"loss": "l2"}),
        "italy-seiqrdp": (spring, "seiqrdp", {"stages": None}),
        "italy-disease": (spring, "seir", {"disease": "covid-19", "stages": 14}),
        "italy-interval": (spring, "sir", {"generation_interval": (5, 2), "delay": (4, 2)}),
        "italy-late": (spring, "seir", {"reporting_delay": (2, 1), "stages": 21}),
        "italy-smooth": (spring, "seird", {"stages": "smooth"}),
        "italy-richards": (spring, "richards", {}),
        "italy-deaths": (spring, "richards-deaths", {}),
        "italy-rt": (italy, "renewal", {"disease": "covid-19"}),
        "italy-rt-deaths": (spring, "renewal", {"observe": ["deaths"], "delay": (18, 8)}),
        "weekly-rt": (weekly, "renewal", {"disease": "influenza"}),
        "school": (school, None, {}),
        "school-qpso": (school, "sir", {"loss": "log", "optimizer": "qpso"}),
        "school-normal": (school, "sir", {"noise": "normal", "stages": None}),
        "school-fixed": (school, "sir", {"fixed": {"gamma": 0.5}, "priors": {"beta": (2, 0.5)}}),
        "ages": (*rki_by_age(DATA), {"stages": 30}),
        "cities": (cities(), None, {}),
    }
    data, model, settings = consett(DATA)
    calls["consett"] = data, model, settings | {"particles": 300, "stages": None}
    for name, (data, model, settings) in calls.items():
        yield name, lambda d=data, m=model, s=settings: es.fit(d, m, seed=1, **s)


def cities() -> es.Network:
    folder = DATA / "cities"
    people = pd.read_csv(folder / "cities30_population.csv", index_col=0).iloc[:, -1].to_dict()
    regions = es.read_regions(folder / "cities30_cases.csv", population=people)
    return es.Network(regions, folder / "cities30_flows.csv").between("2020-01-24", "2020-02-20")


def of_fit(fit: es.Fit) -> dict[str, Callable[[], Any]]:
    small, first = len(fit.x) <= 12, fit.params.columns[0]
    halved = {"halved": es.Change(first, factor=0.5)}
    parts = {
        "x": lambda: fit.x,
        "loss": lambda: fit.loss,
        "log_likelihood": lambda: fit.log_likelihood,
        "params": lambda: fit.params,
        "fitted": lambda: fit.fitted,
        "states": lambda: fit.states,
        "tables": lambda: fit.tables,
        "metrics": fit.metrics,
        "rt": fit.rt,
        "growth": fit.growth,
        "bands": fit.bands,
        "intervals": fit.intervals,
        "extrapolate": lambda: fit.extrapolate(10),
        "forecast": lambda: of_forecast(fit.forecast(14, draws=400)),
        "scenarios": lambda: fit.scenarios(14, halved, draws=200).table().filter(like="total"),
        "warnings": lambda: fit.warnings,
        "assumptions": lambda: fit.assumptions,
        "summary": lambda: repr(fit),
        "report": lambda: repr(es.report(fit=fit)),
    }
    if small:
        parts["profile"] = lambda: fit.profile(fit.x.index[0]).reset_index()
        parts["mcmc"] = lambda: fit.intervals(method="mcmc")[["lower", "upper"]]
    return parts


def of_forecast(ahead: es.Forecast) -> Results:
    return {"summary": ahead.summary(), "warnings": ahead.warnings, "text": repr(ahead)}


def other_calls() -> dict[str, Callable[[], Any]]:
    example, late = es.datasets.simulated(), FIXTURES["_versions"]()
    weekly = next(iter(es.datasets.seasonal().values()))
    regions = es.read_regions(DATA / "italy/dpc-covid19-ita-regioni.csv")
    regions = {name: one.between(None, "2020-10-20") for name, one in list(regions.items())[:4]}

    def forecast(data: Any, **settings: Any) -> Callable[[], Results]:
        return lambda: of_forecast(es.forecast(data, 21, seed=1, **settings))

    methods = ("auto", "mechanistic", "baseline", "trend", "logistic", "polynomial")
    calls = {f"forecast/{one}": forecast(example, method=one) for one in methods}
    calls |= {f"forecast/late-{one}": forecast(late, method=one) for one in methods[:4]}
    for file in sorted([*DATA.glob("outbreaks/*"), *DATA.parent.glob("faults/*.csv")]):
        calls[f"read/{file.name}"] = lambda f=file: {"frame": (d := es.read(f)).frame, "t": repr(d)}
    return calls | {
        "forecast/weekly": forecast(weekly, disease="influenza"),
        "forecast/regions": forecast(regions),
        "forecast/network": forecast(FIXTURES["_towns"]()),
        "forecast/stated-delay": forecast(example, reporting_delay=(2, 1)),
        "nowcast": lambda: es.nowcast(late, seed=1).summary(),
        "backtest": lambda: es.backtest(example, 14, origins=3, seed=1).scores,
        "report/weekly": lambda: repr(es.report(forecast=es.forecast(weekly, 28, seed=1))),
        "report/late": lambda: repr(es.report(forecast=es.forecast(late, 14, seed=1))),
        "report/regions": lambda: repr(
            es.report(forecast=es.forecast(regions, 14, seed=1), backtest=False)
        ),
        "waves": lambda: repr(es.waves(example)),
    }


def flat(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Lists of numbers, and texts."""
    if isinstance(value, dict):
        for key, part in value.items():
            yield from flat(f"{name}/{key}", part)
    elif isinstance(value, pd.DataFrame | pd.Series):
        table = pd.DataFrame(value).select_dtypes("number")
        yield f"{name}/labels", repr([*table.columns, *table.index[:3], *table.index[-3:]])
        yield name, table.to_numpy(float).ravel().tolist()
    elif isinstance(value, tuple | str):
        yield name, value if isinstance(value, str) else "\n".join(value)
    else:
        yield name, [float(value)]


def record(path: Path, only: str) -> None:
    results: Results = {}

    def keep(name: str, call: Callable[[], Any]) -> None:
        try:
            results.update(flat(name, call()))
        except (es.DataError, es.ModelError) as error:
            results[name] = f"refused: {error}"

    for name, make in fits():
        if re.search(only, name):
            start = time.process_time()
            for part, call in of_fit(make()).items():
                keep(f"{name}/{part}", call)
            print(f"{name}: {time.process_time() - start:.1f} s of CPU", flush=True)
    for name, call in other_calls().items():
        if re.search(only, name):
            keep(name, call)
    path.write_text(json.dumps(results))


def difference(old: Any, new: Any) -> float:
    """The largest, over the size of the values; infinite if they cannot be compared."""
    if isinstance(old, str) or isinstance(new, str) or len(old) != len(new):
        return 0 if old == new else np.inf
    old, new = np.array(old), np.array(new)
    finite = np.isfinite(old)
    if not np.array_equal(old[~finite], new[~finite], equal_nan=True):
        return np.inf
    old, new = old[finite], new[finite]
    size = np.abs(old) + (np.abs(old).mean() if len(old) else 0) + 1e-300
    return float((np.abs(new - old) / size).max(initial=0))


def compare(before: Path, after: Path) -> None:
    old, new = (json.loads(path.read_text()) for path in (before, after))
    gaps = {name: difference(old.get(name, "absent"), value) for name, value in new.items()}
    for name, gap in gaps.items():
        if not gap <= ROUNDING:
            print(f"{name}: {'the text differs' if isinstance(new[name], str) else f'{gap:.2g}'}")
    same = sum(gap <= ROUNDING for gap in gaps.values())
    print(f"{same:,} of {len(gaps):,} results agree to {ROUNDING:g}; the first has {len(old):,}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("action", choices=["record", "compare"])
    parser.add_argument("files", type=Path, nargs="+")
    parser.add_argument("--only", default="", help="a pattern of the calls to record")
    options = parser.parse_args()
    warnings.simplefilter("ignore", es.SamplingWarning)
    if options.action == "record":
        record(options.files[0], options.only)
    else:
        compare(*options.files)
