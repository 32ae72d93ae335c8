import numpy as np
import pandas as pd
import pytest

from episwarm import ModelError, backtest, fit
from episwarm.data._network import Network
from episwarm.parallel._task import task_seed

ORIGIN = pd.Timestamp("2021-01-24")


def network_of(regions, people):
    flows = {"date": regions["a"].frame.index, "origin": "g", "destination": "h", "people": people}
    return Network({name: regions[name] for name in "gh"}, pd.DataFrame(flows))


def test_a_network_is_fitted_whole_and_scored_on_its_total(regions, flat):
    network = network_of(regions, 100)
    methods = {"auto": "auto", "last flow": flat(lambda data, threads: len(data.flows))}
    result = backtest(network, 7, methods=methods, origins=[ORIGIN], seed=1, threads=1)
    scores = result.scores.query("series == 'new_confirmed'").set_index("method")
    week = network.frame["new_confirmed"]["2021-01-25":"2021-01-31"].sum()
    assert scores["observed"].to_dict() == {"auto": week, "last flow": week, "baseline": week}
    assert scores.loc["last flow", "median"] == 7 * 24
    seed = task_seed(1, network.name, ORIGIN.toordinal())
    direct = fit(network.between(None, ORIGIN), seed=seed).forecast(7).samples("new_confirmed")
    assert scores.loc["auto", "median"] == np.median(direct.sum())


def test_other_flows_are_not_reused(regions, tmp_path):
    settings = {"methods": "baseline", "origins": [ORIGIN], "output": tmp_path}
    results = [backtest(network_of(regions, people), 7, **settings) for people in (5, 6, 5)]
    assert [len(result.warnings) for result in results] == [0, 0, 1]


def test_models_of_a_network_need_one(regions):
    with pytest.raises(ModelError, match="Unknown method 'emde'"):
        backtest(regions["a"], methods="emde")
