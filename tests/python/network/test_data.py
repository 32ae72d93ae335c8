import pickle

import pandas as pd
import pytest

import episwarm as es
from episwarm import Network


def test_it_is_rebuilt_from_its_parts_a_file_or_a_pickle(network, tmp_path):
    network.flows.sample(frac=1, random_state=0).to_csv(tmp_path / "flows.csv.gz", index=False)
    assert Network(network.regions, network.flows) == network
    assert Network(network.regions, tmp_path / "flows.csv.gz") == network
    assert pickle.loads(pickle.dumps(network)) == network
    alone = Network(network.regions, None)
    assert Network(alone.regions, alone.flows) == alone != network


def test_between_cuts_counts_and_flows(network):
    part = network.between("2021-03-05", "2021-03-09")
    assert part.flows["date"].unique().tolist() == part.frame.index.tolist()
    assert len(part.frame) == 5
    rebuilt = Network(part.regions, network.flows)
    assert rebuilt == part
    assert "on dates without counts are left out" in repr(rebuilt)


def test_the_total_is_the_sum(network):
    expected = sum(one.frame for one in network.regions.values())
    pd.testing.assert_frame_equal(network.frame, expected)
    assert network.total.population == sum(one.population for one in network.regions.values())


def test_its_tables_are_copies(network):
    flows = network.flows
    flows.loc[:, "people"] = 0.0
    assert network.flows["people"].min() > 0


def with_row(*row):
    return lambda flows: pd.concat([flows, pd.DataFrame([row], columns=flows.columns)])


DAY = pd.Timestamp("2021-03-04")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (with_row(DAY, "town 0", "twon 3", 5), "Unknown region 'twon 3'. Did you mean 'town 3'"),
        (with_row(DAY, "town 0", "town 3", -5), "town 0 to town 3 on 2021-03-04 is -5.*negative"),
        (with_row(DAY, "town 0", "town 3", float("nan")), "on 2021-03-04 is missing"),
        (
            lambda f: f.assign(people=f["people"] * 1e4),
            "outflow from town 0 .* above its population",
        ),
        (lambda f: f[f["date"] != DAY], "Flows are missing on 2021-03-04;"),
        (lambda f: pd.concat([f, f.tail(1)]), "more than one row"),
        (lambda f: f.rename(columns={"people": "n"}), "need the columns date, origin, dest"),
    ],
)
def test_bad_flows_are_named(network, change, message):
    with pytest.raises(es.DataError, match=message):
        Network(network.regions, change(network.flows))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda frame: frame.drop(DAY), "town 2 are missing on 2021-03-04"),
        (lambda frame: frame.iloc[:-1], "town 2 are missing on 2021-03-28"),
        (lambda frame: frame.iloc[::7], "daily counts; town 2"),
    ],
)
def test_missing_counts_are_named(edited, change, message):
    with pytest.raises(es.DataError, match=message):
        edited("town 2", change)


def test_bad_regions_are_named(network):
    with pytest.raises(es.DataError, match="no population for a"):
        Network({"a": es.Outbreak(network.frame)}, None)
    with pytest.raises(es.DataError, match="got Outbreak"):
        Network(network.total, None)


def test_the_thirty_cities_are_read(cities):
    assert len(cities.regions) == 30
    assert cities.region("Wuhan").frame.loc["2020-02-13", "new_confirmed"] == 13_436
