import pickle

import numpy as np
import pandas as pd
import pytest

import episwarm as es

SCHOOL = es.datasets.boarding_school()


def test_tables_agree_with_each_other(example_fit):
    fitted, frame = example_fit.fitted, example_fit.data.frame
    assert fitted.index.equals(frame.index) and set(fitted) == set(frame)
    np.testing.assert_allclose(fitted["confirmed"].diff()[1:], fitted["new_confirmed"][1:])
    np.testing.assert_allclose(fitted["deaths"], example_fit.states["D"])
    last = example_fit.params.iloc[-1]
    susceptible = example_fit.states["S"].iloc[-1] / 5e6
    assert example_fit.rt().iloc[-1] == pytest.approx(last["beta"] / last["gamma"] * susceptible)
    assert example_fit.history["evaluations"].iloc[-1] == example_fit.evaluations


def test_a_fit_cannot_be_changed(example_fit):
    for name in ("loss", "anything"):
        with pytest.raises(AttributeError):
            setattr(example_fit, name, 0)
    for name in ("params", "x", "fitted", "history"):
        table = getattr(example_fit, name)
        table.iloc[0] = -1
        assert not getattr(example_fit, name).equals(table)


def test_an_unseeded_fit_reports_a_seed_that_repeats_it():
    first = es.fit(SCHOOL, optimizer="cso")
    assert es.fit(SCHOOL, optimizer="cso", seed=first.seed).history.equals(first.history)


def test_a_pickled_fit_forecasts_the_same_bits(example_fit):
    copy = pickle.loads(pickle.dumps(example_fit))
    assert (
        copy.forecast(7, draws=50)
        .samples("deaths")
        .equals(example_fit.forecast(7, draws=50).samples("deaths"))
    )


def test_warnings_name_the_cause():
    def warnings(*args, **settings):
        return " ".join(es.fit(SCHOOL, *args, loss="l2", seed=1, **settings).warnings)

    assert "At a bound, which may be too tight: beta." in warnings(bounds={"beta": (0, 1.5)})
    assert "budget ran out" in warnings(optimizer=es.optimizers.PSO(evaluations=500))
    product = es.Model(
        {"S -> I": "a * b * S * I / N", "I -> R": "gamma * I"},
        {"a": (0.5, 4), "b": (0.5, 4), "gamma": (0, 1)},
        observe={"active": "I"},
    )
    assert "mean little: a, b." in warnings(product)
    rugged = es.Model(
        {"S -> I": "(1 + 0.7 * cos(w * t) ** 2) * S * I / N", "I -> R": "0.44 * I"},
        {"w": (-40, 9)},
        observe={"active": "I"},
    )
    assert "restarts disagree" in warnings(
        rugged, substeps=32, optimizer=es.optimizers.Auto(starts=2, patience=0)
    )


def test_a_model_that_cannot_follow_the_data_says_so(example_fit):
    rigid = es.fit(example_fit.data, "logistic", loss="l2", bounds={"r": (0.5, 1)}, seed=1)
    assert "misses the last 14 days " not in " ".join(example_fit.warnings)
    assert "misses the last 14 days of confirmed" in " ".join(rigid.warnings)


def test_text_stays_text_in_notebook_report_and_plot(tmp_path):
    name = r"<script>$\bad{$</script>"
    fit = es.fit(es.Outbreak(SCHOOL.frame, 763, name), seed=1)
    es.report(tmp_path / "report.html", fit=fit, forecast=fit.forecast(5))
    page = (tmp_path / "report.html").read_text()
    assert name in repr(fit)
    for html in (page, fit._repr_html_()):
        assert "<script>" not in html and "&lt;script&gt;" in html
    assert (
        page.count("data:image/png") == 1
        and "http" not in page.replace("http-equiv", "").split("base64")[0]
    )


def test_the_plot_shows_data_fit_and_rt(example_fit):
    cases, _, rt = example_fit.plot().axes
    reported, fitted = (line.get_ydata() for line in cases.lines[:2])
    np.testing.assert_allclose(reported, example_fit.data.frame["new_confirmed"])
    np.testing.assert_allclose(fitted, example_fit.fitted["new_confirmed"])
    assert rt.get_ylabel() == "Rt" and len(rt.collections) == 1


def test_extrapolation_continues_the_last_stage():
    fit = es.fit(SCHOOL.between(None, "1978-01-30"), loss="l2", seed=1)
    run = es.simulate("sir", fit.params, initial={"I": 3}, population=763, days=13)
    ahead = fit.extrapolate(5)
    assert ahead.index[0] == pd.Timestamp("1978-01-31")
    np.testing.assert_allclose(ahead["active"], run["I"][9:], rtol=1e-5)
