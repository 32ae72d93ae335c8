"""The data arguments that commands share, and `episwarm inspect`."""

import datetime
from argparse import ArgumentParser

import pytest

from episwarm import DataError
from episwarm.cli import _inspect
from episwarm.cli._source import read_source

TEXT = "jour;dep;sexe;x;remark\n" + "".join(
    f"0{day}/03/2020;{dep};{sex};{day + sex};ok\n"
    for day in (1, 2, 3)
    for dep in ("01", "75")
    for sex in (0, 1)
)
FLAGS = ["--columns", "new_deaths=x", "--where", "sexe=1", "--dayfirst"]


def parse(*words):
    parser = ArgumentParser()
    _inspect.configure(parser)
    return parser.parse_args([str(word) for word in words])


def test_flags_and_typed_values_agree(save):
    path = save(TEXT)
    flags = [*FLAGS, "--region", "75", "--population", "2,000", "--start", "2020-03-02"]
    typed = parse()
    assert set(vars(typed).values()) == {None}
    vars(typed).update(file=path, columns={"new_deaths": "x"}, where={"sexe": 1}, dayfirst=True)
    vars(typed).update(region=75, population=2000, start=datetime.date(2020, 3, 2))
    data = read_source(parse(path, *flags))
    assert data == read_source(typed)
    assert (data.frame["new_deaths"].tolist(), data.population) == ([3, 4], 2000)


def test_an_example():
    data = read_source(parse("example:boarding-school", "--end", "1978-01-24", "--population", 800))
    assert (data.frame["active"].tolist(), data.population) == ([3, 8, 26], 800)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "Name a FILE"),
        (["example:school"], "boarding-school"),
        (["example:boarding-school", "--region", "x"], "--region"),
        (["example:boarding-school", "--population", "lots"], "'lots'"),
        (["counts.csv", "--columns", "date"], "ROLE=NAME"),
    ],
)
def test_bad_arguments(words, message):
    with pytest.raises(DataError, match=message):
        read_source(parse(*words))


def test_inspect_lists_regions(save, capsys):
    _inspect.run(parse(save(TEXT), *FLAGS))
    out = capsys.readouterr().out
    for expected in ("separated by ';'", "new_deaths     x", "remark", "--region: 01; 75"):
        assert expected in out


def test_inspect_shows_and_draws_a_region(save, capsys, tmp_path):
    _inspect.run(parse(save(TEXT), *FLAGS, "--region", "01", "--plot", tmp_path / "a.png"))
    assert "Outbreak (01): 3 daily rows" in capsys.readouterr().out
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
