import subprocess
import sys

import pandas as pd
import pytest

import episwarm as es
from episwarm.cli import main

TOML = """
file = "school.csv"
population = 763
loss = "l2"
seed = 4
stages = [1978-01-29]
output = "from-toml"
initial = {I = [1, 9]}
optimizer = {name = "qpso", iterations = 50}
[model]
flows = {"S -> I" = "beta * S * I / N", "I -> R" = "gamma * I"}
parameters = {beta = [0, 5], gamma = [0, 2]}
varying = ["beta"]
observe = {active = "I"}
"""
FLAGS = "--population 763 --loss l2 --seed 4 --stages 1978-01-29 --initial I=1,9"
FLAGS += " --optimizer qpso iterations=50"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    es.datasets.boarding_school().frame.to_csv(tmp_path / "school.csv")
    (tmp_path / "fit.toml").write_text(TOML)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_flags_and_toml_give_the_same_files(folder, capsys):
    assert main(["fit", "fit.toml"]) == 0
    assert main(["fit", "school.csv", *FLAGS.split(), "--model", "fit.toml"]) == 0
    for name in ("summary.txt", "params.csv", "fitted.csv", "states.csv", "rt.csv", "fit.png"):
        assert (folder / "from-toml" / name).read_bytes() == (
            folder / "episwarm-results" / name
        ).read_bytes()
    fit = es.load(folder / "from-toml" / "fit.episwarm")
    assert repr(fit) in capsys.readouterr().out and fit.optimizer.iterations == 50


def test_flags_win_over_the_file(capsys):
    assert main(["fit", "--config", "fit.toml", "--seed", "9", "--stages", "none"]) == 0
    assert "seed 9" in capsys.readouterr().out
    assert len(pd.read_csv("from-toml/params.csv")) == 1


def test_flags_add_to_a_table_of_the_file(folder):
    (folder / "held.toml").write_text('file = "school.csv"\ndays = 9\nfixed = {gamma = 0.4}')
    assert main(["fit", "held.toml", "--fixed", "beta=0.9"]) == 0
    assert pd.read_csv("episwarm-results/params.csv").iloc[0, 1:].tolist() == [0.9, 0.4]


@pytest.mark.parametrize(("flags", "method"), [([], "auto"), (["--model", "seir"], "seir")])
def test_forecast_writes_quantiles_and_a_report(folder, flags, method):
    assert main(["forecast", "example:simulated", "--days", "14", "--seed", "1", *flags]) == 0
    table = pd.read_csv("episwarm-results/forecast.csv")
    assert (table["series"] == "new_confirmed").sum() == 14 and table["0.05"].le(
        table["0.95"]
    ).all()
    page = (folder / "episwarm-results" / "report.html").read_text()
    assert f"({method}, " in (folder / "episwarm-results" / "forecast.txt").read_text()
    assert ("Model details" in page) == (method != "auto")
    assert "simulated; they describe no real outbreak" in page


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("fit missing.csv", "missing.csv"),
        ("fit school.csv --bounds beta=2,1", "reversed"),
        ("fit school.csv --bounds beta=wide", "must be a number"),
        ("fit school.csv --optimizer pso partciles=3", "Did you mean 'particles'"),
        ("fit school.csv --output school.csv", "output folder"),
        ("fit --config school.csv", "as TOML"),
        ("forecast fit.toml --days 0", "days must be"),
        ("inspect fit.toml", "Unknown setting 'loss'"),
    ],
)
def test_bad_input_is_one_message_and_status_2(arguments, words, capsys):
    assert main(arguments.split()) == 2
    message = capsys.readouterr().err
    assert words in message and message.count("\n") == 1


def test_python_m_runs():
    done = subprocess.run(
        [sys.executable, "-m", "episwarm", "fit", "example:boarding-school"],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0 and "Fit of sir to Boarding school" in done.stdout
