"""Parquet, JSON and archives, and how much of a file may be flawed."""

import io
import json
import tarfile
import zipfile

import pandas as pd
import pytest

from episwarm import DataError, read, read_regions
from episwarm.io.formats import _json, header

DATES = pd.date_range("2024-01-06", periods=40, freq="7D")
COUNTS = [50 + 17 * n % 31 for n in range(40)]
TABLE = pd.DataFrame({"date": DATES.strftime("%Y-%m-%d"), "new_cases": COUNTS})
RECORDS = TABLE.to_dict("records")
LINES = TABLE.to_csv(index=False).splitlines()


@pytest.mark.parametrize(
    "content",
    [
        *(TABLE.to_json(orient=one) for one in ("records", "split", "columns", "index", "table")),
        TABLE.to_json(orient="records", lines=True),
        TABLE.assign(date=DATES.as_unit("ms").astype("int64")).to_json(orient="records"),
        json.dumps({"count": 40, "next": None, "results": RECORDS}),
        json.dumps({"features": [{"attributes": one} for one in RECORDS]}),
        json.dumps(TABLE.to_dict("list")),
        json.dumps([list(TABLE), *TABLE.to_numpy().tolist()]),
        TABLE.to_parquet(),
        TABLE.assign(date=DATES.date).to_parquet(),
        TABLE.assign(date=DATES.tz_localize("Pacific/Auckland")).set_index("date").to_parquet(),
        TABLE.astype({"date": "category", "new_cases": "Int32"}).to_parquet(),
    ],
    ids=lambda _: "",
)
def test_every_form_gives_the_same_counts(save, content):
    counts = read(save(content, "download")).frame["new_confirmed"]
    assert counts.to_dict() == dict(zip(DATES, COUNTS, strict=True))


def test_one_page_of_an_answer_is_noted(save):
    page = json.dumps({"next": "?page=2", "results": RECORDS})
    assert "one page" in read(save(page)).notes[0]


@pytest.mark.parametrize(
    "content", [TABLE.to_parquet(), json.dumps(RECORDS)], ids=["parquet", "json"]
)
def test_a_file_that_is_cut_short_or_too_large_is_refused(save, content, monkeypatch):
    with pytest.raises(DataError, match="truncated"):
        read(save(content[:-30]))
    for module in (header, _json):
        monkeypatch.setattr(module, "MOST_ROWS", 39)
    with pytest.raises(DataError, match=r"limit.* 39 "):
        read(save(content))


def test_parquet_is_measured_unpacked(save, monkeypatch):
    notes = [f"{n} {'x' * 1000}" for n in range(40)]
    content = TABLE.assign(note=notes).to_parquet(compression="zstd")
    monkeypatch.setattr("episwarm.io.formats.files.MOST_BYTES", 2 * len(content))
    with pytest.raises(DataError, match="unpacked"):
        read(save(content))


def zipped(files):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return buffer.getvalue()


def tarred(files):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:gz") as archive:
        for name, text in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(text)
            archive.addfile(member, io.BytesIO(text.encode()))
    return buffer.getvalue()


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_the_table_among_an_archives_files(save, pack, hints):
    files = {"README.txt": "Counts", "metadata.csv": "a,b\n1,2", "d/cases.csv": "\n".join(LINES)}
    assert read(save(pack(files))) == read(TABLE)
    path = save(pack({"places.csv": "a,b\n1,2", **files}))
    with pytest.raises(DataError) as error:
        read(path)
    assert read(path, **hints(error.value)[0][0]) == read(TABLE)


@pytest.mark.parametrize("slip", ["{},see note", "{},5,6,7", "{}?,5", ",5"])
def test_a_twentieth_of_the_rows_may_be_left_out(read_text, slip):
    lines = list(LINES)
    for row in (5, 15):
        lines[row] = slip.format(TABLE["date"][row - 1])
    data = read_text(*lines)
    assert data.frame["new_confirmed"].sum() == sum(COUNTS) - COUNTS[4] - COUNTS[14]
    assert any("6" in note and "row" in note.lower() for note in data.notes)
    lines[25] = slip.format(TABLE["date"][24])
    with pytest.raises(DataError, match="5%"):
        read_text(*lines)


def test_another_regions_trouble_is_its_own():
    broken = TABLE.assign(region="B", new_cases=["?!"] * 20 + COUNTS[20:])
    table = pd.concat([TABLE.assign(region="A"), broken])
    assert read(table, region="A").frame["new_confirmed"].tolist() == COUNTS
    with pytest.raises(DataError, match=r"B: .*'\?!'"):
        read(table, region="B")
    (only,) = read_regions(table).values()
    assert "left out: B" in " ".join(only.notes)


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Île-de-France", "cp1252"),
        ("Ústecký kraj, Děčín", "cp1250"),
        ("Московская область", "cp1251"),
    ],
)
def test_legacy_code_pages(save, name, encoding):
    assert read(save(TABLE.assign(region=name).to_csv(index=False).encode(encoding))).name == name


def test_a_population_in_words_is_no_number_of_people():
    assert read(TABLE.assign(Population="All cases")) == read(TABLE)
