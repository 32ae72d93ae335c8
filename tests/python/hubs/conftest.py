import csv
import itertools
import json
from collections import defaultdict
from datetime import date

import numpy as np
import pandas as pd
import pytest

import episwarm as es

LEVELS = [0.05, 0.25, 0.5, 0.75, 0.95]
CATEGORIES = ["large_decrease", "decrease", "stable", "increase", "large_increase"]


@pytest.fixture
def weekly():
    """An outbreak of weekly values, which end on a Saturday unless told otherwise."""

    def build(values, end="2024-12-14", population=1_000_000, series="new_confirmed", **more):
        dates = pd.date_range(end=end, periods=len(values), freq="7D")
        return es.Outbreak(pd.DataFrame({series: values}, dates), population, **more)

    return build


@pytest.fixture
def regions(weekly):
    random = np.random.default_rng(0)
    sizes = {"01": 300, "02": 200, "04": 250}
    return {name: weekly(random.poisson(size, 20)) for name, size in sizes.items()}


def weeks(first, last):
    return list(pd.date_range(first, last, freq="7D").strftime("%Y-%m-%d"))


def output(ids=None, *, required=False, **value):
    return {
        "output_type_id": {"required": ids},
        "is_required": required,
        "value": {"type": "double", "minimum": 0, **value},
    }


def task(target, units, outputs, **ids):
    ids = {name: {"required": None, "optional": one} for name, one in ids.items()}
    return {
        "task_ids": {**ids, "target": {"required": None, "optional": [target]}},
        "output_type": outputs,
        "target_metadata": [{"target_keys": {"target": target}, "target_units": units}],
    }


@pytest.fixture
def hub(tmp_path):
    """Write a small hub like CDC's or like RespiCast; `edit` may change its list of tasks."""

    def write(style="cdc", edit=lambda tasks: None):
        places = ["US", "01", "02", "04"]
        rounds = weeks("2024-11-23", "2025-02-01") + weeks("2025-11-22", "2025-12-06")
        season = {"reference_date": rounds, "location": places}
        steps = {
            **season,
            "horizon": [-1, 0, 1, 2, 3],
            "target_end_date": weeks("2024-11-16", "2025-12-27"),
        }
        season |= {"horizon": None, "target_end_date": None}
        sample = {
            "output_type_id_params": {
                "type": "character",
                "max_length": 6,
                "min_samples_per_task": 10,
                "max_samples_per_task": 10,
                "compound_taskid_set": ["reference_date", "location", "target"],
            },
            "is_required": False,
            "value": {"type": "integer", "minimum": 0},
        }
        counts = {"quantile": output(LEVELS, required=True), "sample": sample, "mean": output()}
        peak_weeks = {"pmf": output(weeks("2024-11-23", "2025-02-01"), maximum=1)}
        tasks = [
            task("wk inc flu hosp", "count", counts, **steps),
            task("wk flu hosp rate change", "rate", {"pmf": output(CATEGORIES)}, **steps),
            task("peak inc flu hosp", "count", {"quantile": output(LEVELS)}, **season),
            task("peak week inc flu hosp", "count", peak_weeks, **season),
            task("wk ed visits", "proportion", {"quantile": output(LEVELS, maximum=1)}, **steps),
        ]
        if style == "respicast":
            rates = {"quantile": output(LEVELS, required=True), "median": output()}
            ids = {
                "origin_date": weeks("2024-10-16", "2025-03-26"),
                "target_end_date": weeks("2024-10-06", "2025-03-23"),
                "horizon": [-1, 0, 1, 2, 3, 4],
                "location": ["AT", "BE"],
            }
            tasks = [task("ILI incidence", "cases per 100,000 population", rates, **ids)]
        edit(tasks)
        column = "origin_date" if style == "respicast" else "reference_date"
        entry = {"round_id_from_variable": True, "round_id": column, "model_tasks": tasks}
        (tmp_path / "tasks.json").write_text(json.dumps({"rounds": [entry]}))
        return tmp_path / "tasks.json"

    return write


def texts(given):
    return [str(one) for part in ("required", "optional") for one in given.get(part) or []]


def check_group(kind, rules, rows):
    ids, values = [row["output_type_id"] for row in rows], [float(row["value"]) for row in rows]
    assert len(set(ids)) == len(ids)
    assert rules["value"].get("minimum", 0) <= min(values)
    assert max(values) <= rules["value"].get("maximum", np.inf)
    if rules["value"]["type"] == "integer":
        assert all(row["value"].isdecimal() for row in rows)
    if kind == "sample":
        limits = rules["output_type_id_params"]
        assert limits["min_samples_per_task"] <= len(ids) <= limits["max_samples_per_task"]
        assert max(map(len, ids)) <= limits["max_length"]
        return
    assert sorted(ids) == sorted(texts(rules["output_type_id"]) or ["NA"])
    if kind == "quantile":
        ordered = [value for _, value in sorted(zip(map(float, ids), values, strict=True))]
        assert all(a <= b for a, b in itertools.pairwise(ordered))
    if kind == "pmf":
        assert sum(values) == pytest.approx(1, abs=1e-9)


@pytest.fixture(scope="session")
def accepted():
    """Check a folder's one submission, as text, with none of the package's code; and read it."""

    def check(folder, config):
        (file,) = (one for one in folder.rglob("*") if one.is_file())
        (entry,) = json.loads(config.read_text())["rounds"]
        task_of = {t: one for one in entry["model_tasks"] for t in texts(one["task_ids"]["target"])}
        groups, samples = defaultdict(list), defaultdict(set)
        for row in csv.DictReader(file.read_text().splitlines()):
            own, day = task_of[row["target"]], row[entry["round_id"]]
            assert file.name == f"{day}-{file.parent.name}.csv"
            assert set(row) == {*own["task_ids"], "output_type", "output_type_id", "value"}
            groups[row["target"], row["output_type"], *map(row.get, own["task_ids"])].append(row)
            if row["output_type"] == "sample":
                rules = own["output_type"]["sample"]["output_type_id_params"]
                samples[row["output_type_id"]].add(
                    tuple(map(row.get, rules["compound_taskid_set"]))
                )
        for (target, kind, *cells), rows in groups.items():
            own, row = task_of[target], rows[0]
            for name, given in own["task_ids"].items():
                assert row[name] in (texts(given) or ["NA"])
            if row["horizon"] != "NA":
                dates = (
                    date.fromisoformat(row[one]) for one in ("target_end_date", entry["round_id"])
                )
                shift = -10 if entry["round_id"] == "origin_date" else 0
                assert (next(dates) - next(dates)).days == 7 * int(row["horizon"]) + shift
            for other, rules in own["output_type"].items():
                assert not rules["is_required"] or (target, other, *cells) in groups
            check_group(kind, own["output_type"][kind], rows)
        assert all(len(compounds) == 1 for compounds in samples.values())
        return pd.read_csv(file, dtype={"location": str, "output_type_id": str})

    return check
