import pandas as pd
import pytest

import episwarm as es
from episwarm.cli import _forecast, main
from episwarm.hubs import Submission

HOSP = "wk inc flu hosp"


@pytest.fixture
def run(tmp_path):
    def command(*arguments, name="forecast"):
        flags = ["--seed", 1, "--threads", 1, "--output", tmp_path / "out"]
        return main([name, *map(str, (*arguments, *flags))])

    return command


@pytest.fixture
def counts(regions, tmp_path):
    frames = {name: one.frame[["new_confirmed"]] for name, one in regions.items()}
    pd.concat(frames | {"XX": frames["01"]}, names=["location"]).to_csv(tmp_path / "counts.csv")
    return tmp_path / "counts.csv"


def test_all_regions_without_a_hub(run, counts, tmp_path):
    assert run(counts, "--all-regions", "--days", 14) == 0
    table = pd.read_csv(tmp_path / "out" / "forecast.csv")
    assert len(table.query("series == 'new_confirmed'")) == 4 * 2
    assert set(pd.read_csv(tmp_path / "out" / "hub.csv")["location"]) == set(table["region"])


def test_the_days_follow_from_the_targets(run, counts, hub, accepted, tmp_path, capsys):
    flags = ["--hub", hub(), "--target", HOSP, "--target", "new_confirmed=peak inc flu hosp"]
    assert run(counts, "--all-regions", *flags, "--model-id", "a-b") == 0
    assert set(accepted(tmp_path / "out", hub())["location"]) == {"01", "02", "04"}
    printed = capsys.readouterr().out
    assert "49 days" in printed
    assert "does not list them: XX" in printed


def test_one_region_with_related_files(run, counts, hub, accepted, tmp_path, monkeypatch):
    dates = pd.date_range(end="2025-03-01", periods=60, freq="7D", name="date")
    pd.DataFrame({"visits": 1.5, "ili": 2.5}, dates).to_csv(tmp_path / "a:b.csv")
    (tmp_path / "run.toml").write_text(
        f'file = "counts.csv"\nhub = "{hub().name}"\ntarget = "{HOSP}"\nmodel_id = "a-b"\n'
        'related = ["a:b.csv:ili", "counts.csv:location=02"]\n'
    )
    seen = []

    def forecast(*arguments, **settings):
        seen.extend(settings["related"])
        return es.forecast(*arguments, **settings)

    monkeypatch.setattr(_forecast, "forecast", forecast)
    flags = ["--region", "XX", "--location", "US", "--end", "2024-12-07"]
    assert run(tmp_path / "run.toml", *flags) == 0
    table = accepted(tmp_path / "out", hub())
    assert {*table["location"], *table["reference_date"]} == {"US", "2024-12-14"}
    ili = seen[0]["related"].frame["new_confirmed"]
    assert (ili.index[-1], ili.iloc[-1], len(seen[1])) == (pd.Timestamp("2024-12-07"), 2.5, 1)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--target", HOSP], "needs --hub"),
        (["--model", "sir"], "for one region"),
        (["--related", "absent.csv"], "absent.csv"),
        (["--related", "absent.csv", "--method", "trend"], "--related is for --method auto"),
    ],
)
def test_bad_flags(run, counts, tmp_path, capsys, flags, message):
    assert run(counts, "--all-regions", *flags) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_a_backtest_takes_related(run, counts, capsys):
    flags = ["--all-regions", "--related", counts, "--methods", "trend"]
    assert run(counts, *flags, name="backtest") == 2
    assert "related is for method 'auto'" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "file", "target", "flags", "day", "locations"),
    [
        (
            "flusight",
            "target-hospital-admissions.csv",
            HOSP,
            ["--end", "2025-04-26", "--target", "wk flu hosp rate change"],
            "2025-05-03",
            53,
        ),
        (
            "us-covid",
            "time-series.parquet",
            "wk inc covid prop ed visits",
            ["--where", "target=wk inc covid prop ed visits", "--output-types", "sample"],
            "2025-08-02",
            51,
        ),
        (
            "respicast-ili",
            "latest-ILI_incidence.csv",
            "ILI incidence",
            ["--output-types", "median"],
            "2025-08-06",
            23,
        ),
    ],
)
def test_published_hubs(
    run, accepted, data_dir, tmp_path, name, file, target, flags, day, locations
):
    folder = data_dir / "seasonal" / name
    files = ["--hub", folder / "tasks.json", "--population", folder / "locations.csv"]
    about = ["--all-regions", "--method", "baseline", "--target", target, "--model-id", "a-b"]
    assert run(folder / file, *files, *about, *flags) == 0
    table = accepted(tmp_path / "out", folder / "tasks.json")
    assert (table.iloc[0, 0], table["location"].nunique()) == (day, locations)


@pytest.mark.parametrize(
    ("name", "target", "late"),
    [
        ("flusight", HOSP, 0),
        ("us-covid", "wk inc covid hosp", 0),
        ("respicast-ili", "ILI incidence", 3),
    ],
)
def test_default_rounds_are_the_real_ones(data_dir, name, target, late):
    folder = data_dir / "seasonal" / name
    dates = ["forecast_date", "date"]
    known = pd.read_csv(folder / "counts_as_known.csv.gz", usecols=dates, parse_dates=dates)
    misses = [
        (real.date() - Submission(folder, last, target).round).days
        for real, last in known.groupby("forecast_date")["date"].max().items()
    ]
    # In a few rounds, no country had reported the week that was due.
    assert sorted(misses) == [0] * (len(misses) - late) + [7] * late


def test_a_season_to_come(data_dir, weekly, accepted, tmp_path):
    made = es.forecast(
        weekly([5, 9, 20, 14, 30], "2025-12-13", name="US"), 161, method="trend", seed=1
    )
    for name, targets in [
        ("flusight", ["peak inc flu hosp", "peak week inc flu hosp"]),
        ("us-rsv", ["wk inc rsv hosp"]),
    ]:
        config = data_dir / "seasonal" / name / "tasks.json"
        made.to_hub(tmp_path / name, hub=config, targets=targets, model_id="a-b")
        assert set(accepted(tmp_path / name, config)["target"]) == set(targets)
