import pickle

import numpy as np
import pytest
from scipy.stats import mannwhitneyu

from episwarm import ModelError, Problem, compare
from episwarm.evaluation._compare import _Run
from episwarm.fitting.inference import stages
from episwarm.optimizers import GA, PSO

SWARMS = {"pso": PSO(evaluations=600), "$ga <i>": GA(evaluations=300)}


@pytest.fixture(scope="module")
def problem(regions):
    return Problem(regions["h"], "sir", stages=None, loss="l2")


@pytest.fixture(scope="module")
def comparison(problem):
    return compare(problem, SWARMS, runs=5, seed=10, threads=1)


def test_each_run_is_the_plain_fit_of_its_seed(problem, comparison):
    assert list(comparison.runs["seed"]) == 2 * [10, 11, 12, 13, 14]
    assert comparison.fits["pso"][3].loss == problem.fit(SWARMS["pso"], seed=13).loss


def test_the_table_summarises_the_runs(comparison):
    losses = {label: [fit.loss for fit in fits] for label, fits in comparison.fits.items()}
    leader, other = sorted(losses, key=lambda label: np.median(losses[label]))
    table, own = comparison.table, losses[other]
    expected = [min(own), np.median(own), np.mean(own), np.std(own, ddof=1), max(own)]
    np.testing.assert_allclose(table.loc[other, "best":"worst"], expected)
    assert table.loc[other, "p_value"] == mannwhitneyu(own, losses[leader]).pvalue
    assert np.isnan(table.loc[leader, "p_value"])
    assert "<i>" not in comparison._repr_html_()


def test_the_curves_end_at_the_median_losses(comparison):
    figure = comparison.plot()
    figure.canvas.draw()
    ends = [line.get_ydata()[-1] for line in figure.axes[0].lines]
    np.testing.assert_allclose(ends, comparison.table["median"], rtol=0.01)


def test_settings_of_one_kind_are_numbered(problem):
    result = compare(problem, [PSO(evaluations=500), PSO(evaluations=600), "lm"], runs=1)
    assert list(result.table.index) == ["pso 1", "pso 2", "lm"]


def test_a_failed_run_is_listed(problem, monkeypatch):
    fit = Problem.fit
    monkeypatch.setattr(Problem, "fit", lambda *a, **k: fit(*a, **k) if k["seed"] else 1 / 0)
    result = compare(problem, SWARMS["pso"], runs=3, seed=0, threads=1)
    assert list(result.runs["seed"]) == [1, 2]
    assert list(result.failures["seed"]) == [0]
    assert "pso failed 1 of its runs, first with: ZeroDivisionError" in repr(result)


def test_more_runs_add_to_those_in_the_folder(problem, regions, tmp_path):
    first = compare(problem, SWARMS["pso"], runs=2, output=tmp_path)
    second = compare(problem, SWARMS["pso"], runs=3, output=tmp_path)
    assert second.resumed == 2
    assert second.runs[:2].equals(first.runs)
    other = Problem(regions["h"], "sir", stages=None, loss="l1")
    assert compare(other, SWARMS["pso"], runs=1, output=tmp_path).resumed == 0


def test_a_worker_searches_for_the_stages_once(regions, monkeypatch):
    searches, choose = [], stages.choose_stages
    monkeypatch.setattr(stages, "choose_stages", lambda *a: searches.append(a) or choose(*a))
    sent = pickle.dumps(_Run(Problem(regions["h"], "sir"), "t", "pso", SWARMS["pso"], 1))
    first, second = (pickle.loads(sent).run(1)[0] for _ in range(2))
    assert (len(searches), first.loss) == (1, second.loss)


def test_bad_input_is_named(problem, regions):
    for arguments, runs, message in [
        ((regions["a"], "pso"), 1, "got Outbreak"),
        ((problem, []), 1, "empty"),
        ((problem, None), 1, "optimi"),
        ((problem, "pso"), 0, "runs must be"),
    ]:
        with pytest.raises(ModelError, match=message):
            compare(*arguments, runs=runs)
