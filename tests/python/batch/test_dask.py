import concurrent.futures
import gc
import logging
import os
import socket
import subprocess
import sys
import time
import warnings

import pandas as pd
import pytest

from episwarm import Fit, Problem, backtest, compare, fit_many, forecast, report
from episwarm.cli import _batches, main
from episwarm.parallel import _dask
from episwarm.parallel import _dispatch as dispatch

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    settings = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "silence_logs": logging.CRITICAL,
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def victim(client, tmp_path_factory, wait_for):
    """A further worker to kill. One of the cluster's own would not always be started again."""
    command = [sys.executable, "-m", "dask", "worker", client.scheduler.address, "--name", "victim"]
    command += ["--no-nanny", "--no-dashboard", "--nthreads", "1", "--host", "127.0.0.1"]
    command += ["--local-directory", tmp_path_factory.mktemp("victim")]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        try:
            client.wait_for_workers(3, timeout=120)
            yield process
        finally:
            process.kill()
    wait_for(lambda: len(client.nthreads()) == 2)


@pytest.fixture
def table(regions, tmp_path):
    frames = {name: regions[name].frame[["new_confirmed"]] for name in "abc"}
    frames["quiet"] = 0 * frames["a"]
    frames["=late"] = frames["a"].shift(100, freq="D")
    pd.concat(frames, names=["region"]).assign(population=100_000).to_csv(tmp_path / "counts.csv")
    return str(tmp_path / "counts.csv")


def test_backtests_and_comparisons_give_the_local_bits(client, regions, flat):
    methods = {"auto": "auto", "own": flat(lambda data, threads: len(data.frame))}
    here, there = (
        backtest(regions["h"], 7, methods=methods, seed=2, **where)
        for where in ({"threads": 1}, {"executor": client})
    )
    pd.testing.assert_frame_equal(here.quantiles, there.quantiles, check_exact=True)
    here, there = (
        compare(Problem(regions["h"], "sir"), ["auto", "lm"], runs=2, seed=2, **where).runs
        for where in ({"threads": 1}, {"executor": client})
    )
    columns = ["optimizer", "seed", "loss", "evaluations"]
    pd.testing.assert_frame_equal(here[columns], there[columns], check_exact=True)


def test_tasks_run_on_the_workers(client, regions, flat):
    workers = set(client.run(os.getpid).values())
    methods = {"away": flat(lambda data, threads: int(os.getpid() in workers))}
    result = backtest(regions["a"], 7, methods=methods, executor=client.get_executor())
    assert set(result.quantiles[0.5]["away"]) == {7}


def test_a_worker_of_another_version_is_refused(client, regions, monkeypatch):
    monkeypatch.setattr(dispatch, "own_version", lambda: "0.0.1")
    with pytest.raises(ValueError, match=r"not 0\.0\.1; install the same"):
        fit_many(regions, executor=client)


def test_the_commands_on_a_cluster_write_the_local_tables(client, table, tmp_path):
    shared = [table, "--all-regions", "--seed", "1", "--end", "2021-03-01"]
    places = {"here": ["--threads", "1"], "there": ["--scheduler", client.scheduler.address]}
    for place, flags in places.items():
        flags = [*shared, *flags, "--output", str(tmp_path / place)]
        assert main(["fit", *flags, "--model", "sir", "--stages", "none"]) == 0
        assert main(["backtest", *flags, "--methods", "baseline", "--days", "7"]) == 0
    for name in ("regions.csv", "regions-params.csv", "backtest-regions.csv"):
        assert (tmp_path / "here" / name).read_text() == (tmp_path / "there" / name).read_text()
    fitted = pd.read_csv(tmp_path / "there" / "regions.csv")
    assert list(fitted["region"]) == ["a", "b", "c"]
    assert all((tmp_path / "there" / file).is_file() for file in fitted["file"])
    failures = pd.read_csv(tmp_path / "there" / "regions-failures.csv")
    assert list(failures["region"]) == ["'=late", "quiet"]


def test_a_worker_killed_midway_changes_no_bit(
    client, victim, regions, tmp_path, monkeypatch, assert_same_fits
):
    save, unfinished = Fit.save, []

    def save_then_kill(fit, path):
        save(fit, path)
        if not unfinished:
            unfinished.append(sum(map(len, client.processing().values())))
            victim.kill()

    many = {f"{name}{copy}": data for name, data in regions.items() for copy in range(2)}
    monkeypatch.setattr(Fit, "save", save_then_kill)
    fits = fit_many(many, "sir", seed=4, executor=client, output=tmp_path)
    assert unfinished[0] > 0
    assert victim.wait() != 0
    assert_same_fits(fit_many(many, "sir", seed=4, threads=1), fits)


@pytest.mark.parametrize("method", ["auto", "trend"])
def test_a_forecast_and_its_report_survive_a_killed_worker(
    client, victim, counties, monkeypatch, wait_for, method
):
    submit = _dask.DaskExecutor.submit

    def submit_then_kill(*arguments):
        future = submit(*arguments)
        if victim.poll() is None:
            wait_for(lambda: any(client.processing().values()) or future.done())
            victim.kill()
            victim.wait()
        return future

    monkeypatch.setattr(_dask.DaskExecutor, "submit", submit_then_kill)
    victim_first = client.get_executor(workers=["victim"], allow_other_workers=True)
    found = []
    for where in ({"threads": 1}, {"executor": victim_first}):
        ahead = forecast(counties, 14, method=method, seed=1, **where)
        found.append(
            (ahead.draws["new_confirmed"].tolist(), report(forecast=ahead, **where)._repr_html_())
        )
    assert victim.returncode
    assert found[0] == found[1]


@pytest.fixture
def cut_off(client, monkeypatch, wait_for):
    """While the first task waits for a worker, the scheduler drops all clients but `client`."""
    submit, gate, waiting = _dask.DaskExecutor.submit, distributed.Event(client=client), []

    async def drop():
        for name, stream in list(client.cluster.scheduler.client_comms.items()):
            if name != client.id and "worker" not in name:
                stream.abort()

    def submit_then_drop(self, *args):
        if waiting:
            return submit(self, *args)
        for worker in client.nthreads():
            waiting.append(client.submit(lambda: gate.wait(60), workers=[worker], pure=False))
        wait_for(lambda: all(client.processing().values()))
        future = submit(self, *args)
        client.cluster.sync(drop)
        concurrent.futures.wait([future], timeout=30)
        gate.set()
        # A client that is closed while it reconnects leaves its socket open.
        deadline = time.monotonic() + 30
        while self._client.status != "running" and time.monotonic() < deadline:
            time.sleep(0.01)
        return future

    monkeypatch.setattr(_dask.DaskExecutor, "submit", submit_then_drop)
    yield
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ResourceWarning)
        gc.collect()


@pytest.mark.filterwarnings("ignore::ResourceWarning")
@pytest.mark.usefixtures("cut_off")
def test_tasks_are_resubmitted_after_a_lost_connection(
    client, regions, assert_same_fits, monkeypatch
):
    reconnections = []
    reconnect = _dask.DaskExecutor.reconnect
    monkeypatch.setattr(
        _dask.DaskExecutor, "reconnect", lambda self: reconnections.append(1) or reconnect(self)
    )
    with distributed.Client(client.scheduler.address, set_as_default=False) as second:
        fits = fit_many(regions, "sir", seed=4, executor=second)
    assert reconnections
    assert_same_fits(fit_many(regions, "sir", seed=4, threads=1), fits)


@pytest.mark.filterwarnings("ignore::ResourceWarning")
@pytest.mark.usefixtures("cut_off")
def test_a_command_names_a_scheduler_that_stays_lost(client, table, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(_dask, "_MOST_FRUITLESS", 0)
    flags = ["--all-regions", "--scheduler", client.scheduler.address, "--output", str(tmp_path)]
    assert main(["fit", table, "--model", "sir", *flags]) == 2
    assert f"scheduler at {client.scheduler.address} was lost" in capsys.readouterr().err


def test_a_scheduler_that_does_not_answer(table, monkeypatch, capsys):
    monkeypatch.setattr(_batches, "_CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        assert main(["fit", table, "--all-regions", "--scheduler", address]) == 2
    assert f"Cannot reach a Dask scheduler at {address}" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--scheduler", " "], "needs --all-regions"),
        (["--all-regions", "--scheduler", " "], "takes an address"),
        (["--all-regions", "--region", "a"], "not both"),
        (["--all-regions", "--population", "1000"], "must be a file"),
        (["--all-regions", "--start", "2030-01-01"], "no rows"),
    ],
)
def test_bad_flags_are_named(table, flags, message, capsys):
    assert main(["fit", table, *flags]) == 2
    assert message in capsys.readouterr().err
