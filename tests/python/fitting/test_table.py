"""Every cell of the table of what each process takes: refused, noted, or the result differs.

After changing the table: python tests/python/fitting/test_table.py, and paste what it prints into
docs/guide/combining.md.
"""

from dataclasses import fields
from functools import cache
from inspect import signature
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import episwarm as es
from episwarm.fitting import SETTINGS
from episwarm.fitting import _table as table
from episwarm.fitting._table import DEATHS, POOLED, PUBLISHED, RENEWAL, SMOOTH, STOCHASTIC, Family
from episwarm.optimizers import LBFGSB, PSO, Auto

ROWS = [*table.ARGUMENTS, *table.COMBINATIONS, *table.OPTIMIZERS, *table.CHANGES]
ROWS += [*table.PAST_CHANGES, *table.DRIFTS]
DATES = pd.date_range("2024-01-01", periods=36)
NETWORKS = (POOLED, PUBLISHED)
SIR = {"S -> I": "beta * S * I / N", "I -> R": "gamma * I"}


def counts(seed):
    """One wave, with a day that was skipped."""
    wave = 20 + 60 * np.exp(-(((np.arange(len(DATES)) - 18) / 9) ** 2))
    cases, deaths, recoveries = np.random.default_rng(seed).poisson(np.outer([1, 0.3, 0.4], wave))
    cases[20:22], deaths[20:22] = (0, cases[20:22].sum()), (0, deaths[20:22].sum())
    cases[0] += 100
    deaths[-1] += 6  # or half of it is none, and passes for a skipped day
    columns = {"new_confirmed": cases, "new_deaths": deaths, "new_recovered": recoveries}
    return pd.DataFrame(columns, DATES.rename("date"))


def with_versions(frame):
    """Half of each count comes in a day late."""
    first = frame // 2
    parts = [first.assign(report_date=DATES), (frame - first).assign(report_date=DATES.shift(1))]
    rows = pd.concat(parts).reset_index()
    known = rows[rows["report_date"] <= DATES[-1]]
    return es.read(known, columns={"report_date": "report_date"}, population=1e5)


def data_for(family, *, late=False, versions=False, only=slice(None)):
    def one(seed):
        frame = counts(seed).loc[:, only]
        if not (late or versions):
            return es.Outbreak(frame, 1e5)
        revised = with_versions(frame)
        return revised if versions else es.Outbreak(revised.frame, 1e5)

    if family not in NETWORKS:
        return one(0)
    flows = pd.DataFrame({"date": DATES, "origin": "A", "destination": "B", "people": 500})
    return es.Network({"A": one(0), "B": one(1)}, flows)


def declared(**more):
    parameters = {"beta": (0.01, 2), "gamma": 0.25, "rho": 0.5}
    more = {"varying": ["beta"], "observe": {"new_confirmed": "rho * flow(S, I)"}} | more
    return es.Model(SIR, parameters, **more)


def usual(family):
    settings = {
        SMOOTH: {"stages": "smooth"},
        STOCHASTIC: {"particles": 24, "substeps": 1, "optimizer": Auto(starts=1)},
        RENEWAL: {"model": "renewal"},
        DEATHS: {"model": "richards-deaths"},
        POOLED: {"model": "pooled"},
        PUBLISHED: {"model": "emde", "optimizer": Auto(evaluations=1500)},
    }
    return {"data": data_for(family), "model": "seir", "seed": 1} | settings.get(family, {})


def positives(family):
    frame = counts(0)[["new_confirmed"]].set_axis(["positives"], axis=1)
    data = es.Outbreak(frame.assign(tests=500, more_tests=700), 1e5)
    observe, trials = {"positives": "I / N"}, {"positives": "more_tests"}
    return {"data": data, "observe": observe, "noise": "binomial", "trials": trials}


def cases(key, family):
    """What a call gives without the row's feature, and what it gives besides to have it."""
    rate = {DEATHS: "lam", POOLED: "alpha"}.get(family, "beta")
    is_compartmental = usual(family)["model"] == "seir"
    days = {"generation_interval": (4, 3), "delay": (2, 1)}
    level = {} if family is POOLED else {"observe": ["active"]}
    variance = {"variance": {"new_confirmed": "1 + 3 * mean"}}
    several = {"data": {"A": data_for(Family.STAGED), "B": es.Outbreak(counts(1), 1e5)}}
    joint = several if family is Family.STAGED else {}
    weekly = {"data": es.Outbreak(counts(0)[::7].assign(share=0.3), 1e5)}
    given = {
        "several outbreaks": ({}, several),
        "several by a distance": (several, {"loss": "l2"}),
        "by_group": (joint, {"by_group": [rate]}),
        "pooled": (joint, {"pooled": [rate]}),
        "pooled alone": ({}, {"pooled": [rate]}),
        "stages by parameter": ({}, {"stages": {"gamma": 12}}),
        "distributions": ({}, {"priors": {rate: "norm(0.1, 0.01)"}}),
        "ratio of flows": (weekly, {"observe": {"share": "flow(E, I) / flow(S, E)"}}),
        "particles": ({}, {"particles": 40}),
        "stages": ({}, {"stages": 12}),
        "stages=None": ({} if family is RENEWAL else {"stages": 12}, {"stages": None}),
        "stages='smooth'": ({"stages": "auto"}, {"stages": "smooth"}),
        "loss": ({}, {"loss": "poisson"}),
        "plain distance": ({}, {"loss": "l2"}),
        "l1 or log": ({}, {"loss": "l1"}),
        "observe": ({}, {"observe": ["new_deaths" if family is RENEWAL else "active"]}),
        "bounds": ({}, {"bounds": {rate: (0.3, 0.4)}}),
        "fixed": ({}, {"fixed": {{DEATHS: "nu", POOLED: "kappa"}.get(family, "gamma"): 0.3}}),
        "initial": ({}, {"initial": {"E" if family is PUBLISHED else "I": 150}}),
        "priors": ({}, {"priors": {rate: (0.1, 0.05)}}),
        "smoothing": (
            {"stages": 12} if family.name.startswith("ST") else {},
            {"smoothing": {"beta": 0.01}},
        ),
        "robust": ({}, {"robust": False}),
        "substeps": ({}, {"substeps": 3}),
        "noise": ({}, {"noise": "poisson"}),
        "trials": (
            positives(family) if is_compartmental else {},
            {"trials": {"positives": "tests"}},
        ),
        "delay": ({}, {"delay": (2, 1)}),
        "generation_interval": ({}, {"generation_interval": (8, 6)}),
        "disease": ({}, {"disease": "influenza"}),
        "reporting_delay": (
            {"data": data_for(family, only=["new_confirmed"])} if family is POOLED else {},
            {"reporting_delay": (1, 1)},
        ),
        "interval of own rates": ({"model": declared()}, {"disease": "influenza"}),
        "needs a likelihood": ({"loss": "l2"}, {"noise": "normal"}),
        "versions": (
            {"data": data_for(family, late=True)},
            {"data": data_for(family, versions=True)},
        ),
        "late reports ignored": (
            {"loss": "l2"} if family in (DEATHS, PUBLISHED) else level,
            {"data": data_for(family, versions=True)},
        ),
        "reporting_delay of a level": (level, {"reporting_delay": (1, 1)}),
        "idle stages": ({"model": declared(varying=[])}, {"stages": 10}),
        "idle smoothing": ({"stages": None}, {"smoothing": {"beta": 0.1}}),
        "not estimated": (
            {"fixed": {"nu" if family is DEATHS else "gamma": 0.3}},
            {"priors": {"nu" if family is DEATHS else "gamma": (1, 1)}},
        ),
        "poisson overruled": ({"noise": "negbin"}, {"loss": "poisson"}),
        "disease overruled": (days, {"disease": "influenza"}),
        "rate_noise": ({"model": declared()}, {"model": declared(rate_noise={"S -> I": 0.3})}),
        "variance": ({"model": declared()}, {"model": declared(**variance)}),
        "variance overruled": ({"noise": "negbin"}, {"model": declared(**variance)}),
        "model's priors": ({"loss": "l2"}, {"model": declared(priors={"beta": (0.3, 1)})}),
        "optimizer": ({}, {"optimizer": PSO(particles=8, evaluations=64)}),
        "descent": ({}, {"optimizer": LBFGSB(evaluations=400)}),
    }
    return given[key]


def changes(key, family):
    """The settings of a fit, and a change without the field and with it."""
    rate = {RENEWAL: "rt", DEATHS: "lam", POOLED: "alpha"}.get(family, "beta")
    settings, group, halved = {}, "A", {"factor": 0.5}
    if key in ("groups", "meeting") and usual(family)["model"] == "seir":
        model = declared().stratify({"A": 5e4, "B": 5e4}, [[0.6, 0.4], [0.4, 0.6]])
        settings, rate = {"model": model}, "contacts"
    before, after = {
        "factor": ({"factor": 1}, halved),
        "value": ({"factor": 1}, {"value": 0.01}),
        "start": (halved, halved | {"start": DATES[-1] + pd.Timedelta(days=5)}),
        "end": (halved, halved | {"end": DATES[-1] + pd.Timedelta(days=2)}),
        "past start": (halved, halved | {"start": DATES[-5]}),
        "groups": (halved, halved | {"groups": group}),
        "meeting": (halved | {"groups": group}, halved | {"groups": group, "meeting": "B"}),
    }[key]
    return settings, es.Change(rate, **before), es.Change(rate, **after)


@cache
def usual_fit(family):
    return es.fit(**usual(family))


def fitted(family, settings):
    return es.fit(**usual(family) | settings) if settings else usual_fit(family)


def calls(row, family):
    """Two that differ in the row's feature alone. Each gives some numbers, and its notes."""

    def of_fit(settings):
        fit = fitted(family, settings)
        return [*fit.x, fit.loss], fit.warnings

    def of_forecast(settings, plan=(), drift=True):
        ahead = fitted(family, settings).scenarios(9, {"it": plan}, draws=8, drift=drift)["it"]
        return [value for rows in ahead.draws.values() for value in rows.ravel()], ahead.warnings

    if row in (*table.CHANGES, *table.PAST_CHANGES):
        settings, before, after = changes(row.key, family)
        return lambda: of_forecast(settings, before), lambda: of_forecast(settings, after)
    if row in table.DRIFTS:
        still = es.Model({"-> A": "k", "A -> B": "A / 4"}, {"k": (1, 300)}, observe={"active": "A"})
        settings = {} if family is PUBLISHED else {"model": still}
        return lambda: of_forecast(settings), lambda: of_forecast(settings, drift=es.Drift())
    without, besides = cases(row.key, family)
    return lambda: of_fit(without), lambda: of_fit(without | besides)


@pytest.mark.parametrize(
    ("row", "family"),
    [pytest.param(row, one, id=f"{row.key}-{one.name}") for row in ROWS for one in row.verdicts],
)
def test_it_is_refused_noted_or_the_result_differs(row, family):
    verdict, (without, with_it) = row.verdicts[family], calls(row, family)
    if isinstance(verdict, table.Refused):
        with pytest.raises(es.ModelError) as refusal:
            with_it()
        assert refusal.traceback[-1].name == "check"
    elif isinstance(verdict, es.Note):
        kind = verdict.code, verdict.subject
        assert kind in {(note.code, note.subject) for note in with_it()[1]}
        assert kind not in {(note.code, note.subject) for note in without()[1]}
    else:
        (before, _), (after, notes) = without(), with_it()
        assert len(before) != len(after) or not np.allclose(before, after, rtol=1e-9, atol=0)
        assert "ignored-setting" not in {note.code for note in notes}


def test_every_setting_and_every_field_of_a_change_has_a_row():
    of_change = {one.name for one in fields(es.Change)} - {"parameter"}
    assert {row.key for row in ROWS} >= {*SETTINGS, *of_change, "optimizer", "drift"}
    assert list(signature(es.Problem).parameters) == ["data", "model", *SETTINGS]


def as_markdown():
    def word(verdict):
        if verdict is None:
            return ""
        return {table.Used: "used", table.Refused: "refused", es.Note: "noted"}[type(verdict)]

    lines = [["", *(one.value for one in Family)], ["---"] * (len(Family) + 1)]
    lines += [[row.wording, *(word(row.verdicts.get(one)) for one in Family)] for row in ROWS]
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)


def test_the_manual_has_the_table():
    page = Path(__file__).parents[3] / "docs" / "guide" / "combining.md"
    assert as_markdown() in page.read_text("utf-8")


if __name__ == "__main__":
    print(as_markdown())
