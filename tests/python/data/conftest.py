import pytest

from episwarm.data import read


@pytest.fixture
def save(tmp_path):
    """Write text or bytes to a file, and return its path."""

    def write(content, name="counts.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def read_text(save):
    """Read a table given as its lines."""
    return lambda *lines, **options: read(save("\n".join(lines) + "\n"), **options)


@pytest.fixture
def jhu_files():
    """Files in JHU's form, by name: two countries, of which one has only provinces."""
    header = "Province/State,Country/Region,Lat,Long,1/30/20,1/31/20,2/1/20\n"
    places = [',"Korea, South",35.9,127.8', "North,Atlantis,1.5,2.5", "South,Atlantis,,"]
    series = {
        "confirmed": ["40,50,70", "1,2,4", "10,20,40"],
        "deaths": ["0,1,2", "0,0,1", "1,1,3"],
        "recovered": ["12,15,0", "0,1,1", "2,3,4"],
    }
    files = {
        f"time_series_covid19_{name}_global.csv": header
        + "".join(f"{place},{row}\n" for place, row in zip(places, rows, strict=True))
        for name, rows in series.items()
    }
    files["UID_ISO_FIPS_LookUp_Table.csv"] = (
        "UID,iso2,iso3,Admin2,Province_State,Country_Region,Population\n"
        '1,KR,KOR,,,"Korea, South",51000000\n2,AT,ATL,,,Atlantis,9000\n'
        "3,AT,ATL,,North,Atlantis,4000\n4,AT,ATL,Docks,North,Atlantis,50\n"
    )
    return files


@pytest.fixture
def jhu_folder(save, jhu_files, tmp_path):
    for name, text in jhu_files.items():
        save(text, name)
    return tmp_path
