"""The sets of past forecasting problems: what was known at each origin, and what followed."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

import episwarm as es
from bench.common import data_dir
from episwarm import _core
from episwarm.forecasting import HUB_LEVELS, score_quantiles

DAY, WEEK = pd.Timedelta(days=1), pd.Timedelta(days=7)
CASES, SHARE = "new_confirmed", "percent_positive"
SCORES = ["wis", "log_wis"]
Regions = Mapping[str, es.Outbreak]


@dataclass(frozen=True)
class Round:
    """One call of `es.forecast`, and the weeks that it is scored on.

    `targets` has the columns region, series, end and observed; and where a yardstick forecast
    them, its wis and log_wis. Those are of the quantiles at `levels`, and logs add `offset`.
    """

    regions: Regions
    targets: pd.DataFrame
    related: list[Regions] = field(default_factory=list)
    levels: tuple[float, ...] = HUB_LEVELS
    offset: float = 1
    drivers: Mapping[str, str] = field(default_factory=dict)

    @property
    def origin(self) -> pd.Timestamp:
        return max(one.frame.index[-1] for one in self.regions.values())

    @property
    def days(self) -> int:
        return (self.targets["end"].max() - self.origin).days


def scores(
    observed: pd.Series, quantiles: pd.DataFrame, levels: tuple[float, ...], offset: float = 1
) -> pd.DataFrame:
    """Those of `score_quantiles`, with logs of `offset` + x."""
    found = score_quantiles(observed.to_numpy() / offset, quantiles.to_numpy() / offset, levels)
    found[["wis", "error"]] *= offset
    return found.set_axis(observed.index)


def _table(*path: str) -> pd.DataFrame:
    table = pd.read_csv(data_dir().joinpath(*path), dtype={"location": str})
    dates = [name for name in table if name.endswith(("date", "origin", "as_of"))]
    return table.assign(**{name: pd.to_datetime(table[name]) for name in dates})


def _regions(
    rows: pd.DataFrame, value: str, people: Mapping[str, float] = {}, series: str = CASES
) -> Regions:
    return {
        place: es.Outbreak(
            own.set_index("date")[[value]].set_axis([series], axis=1),
            population=people.get(place),
            name=place,
            kinds={SHARE: "prevalence percent"} if series == SHARE else None,
        )
        for place, own in rows.dropna(subset=value).groupby("location")
    }


@cache
def history(name: str, value: str) -> Regions:
    return _regions(_table("seasonal", "history", f"{name}.csv.gz"), value)


def _people(*folder: str) -> dict[str, float]:
    return _table(*folder, "locations.csv").set_index("location")["population"].dropna().to_dict()


def _ensemble(*folder: str) -> pd.DataFrame:
    """The targets that the hub's ensemble forecast, with its scores."""
    table = _table(*folder, "reference_forecasts.csv.gz").dropna(subset="observed")
    table = table[(table["model"] == "ensemble") & (table["location"] != "US")]
    quantiles = table[[f"q{level:g}" for level in HUB_LEVELS]]
    table[SCORES] = scores(table["observed"], quantiles, HUB_LEVELS)[SCORES]
    table = table.rename(columns={"location": "region", "target_end_date": "end"})
    table["series"] = table.get("series", CASES)
    return table[["forecast_date", "region", "series", "end", "observed", *SCORES]]


def seasonal_hub(
    hub: str, first: str = "2000", last: str = "2100", every: int = 1
) -> Iterator[Round]:
    """All locations together. Influenza has FluSurv-NET and ILI+, to 2023, as related records."""
    counts, targets = _table("seasonal", hub, "counts_as_known.csv.gz"), _ensemble("seasonal", hub)
    counts = counts[counts["forecast_date"].between(first, last)]
    is_flu = hub.startswith("flusight")
    people = _people("seasonal", "flusight" if is_flu else hub)
    related = _flu_records() if is_flu else []
    for date, rows in list(counts.groupby("forecast_date"))[::every]:
        own = targets[(targets["forecast_date"] == date) & targets["region"].isin(rows["location"])]
        yield Round(_regions(rows, "value", people), own, related)


def european_hub(folder: str, every: int = 1) -> Iterator[Round]:
    """Each country alone, from its daily cases and deaths."""
    targets = dict(list(_ensemble(folder).groupby(["forecast_date", "region"])))
    counts, people = _table(folder, "counts_as_known.csv.gz"), _people(folder)
    for (place, date), rows in list(counts.groupby(["location", "forecast_date"]))[::every]:
        if (date, place) in targets:
            frame = rows[["date", CASES, "new_deaths"]]
            data = es.Outbreak(frame, population=people[place], name=place)
            yield Round({place: data}, targets[date, place])


def _cases_alone(data: es.Outbreak) -> es.Outbreak:
    return es.Outbreak(data.frame[[CASES]], population=data.population, name=data.name)


def _weeks_after(data: es.Outbreak, origin: pd.Timestamp) -> Iterator[Round]:
    weeks = data.frame[CASES].fillna(0).rolling(7).sum().clip(lower=0)
    ends = pd.date_range(origin + WEEK, periods=4, freq="7D")
    if ends[-1] in weeks.index:
        targets = {
            "region": data.name,
            "series": CASES,
            "end": ends,
            "observed": weeks[ends].values,
        }
        yield Round({data.name: data.between(None, origin)}, pd.DataFrame(targets))


@cache
def countries(*path: str) -> list[es.Outbreak]:
    wider = ("World", "Africa", "Asia", "Europe", "North America", "South America", "Oceania")
    regions = es.read_regions(data_dir().joinpath(*path))
    return [_cases_alone(one) for name, one in regions.items() if name not in wider]


def new_outbreaks(
    path: tuple[str, ...], cases: int, before: str, every: int = 1
) -> Iterator[Round]:
    """From the first day on which a country's last week held so many cases, and a week later."""
    for data in countries(*path)[::every]:
        weeks = data.frame[CASES].fillna(0).rolling(7).sum()
        for first in weeks.index[(weeks >= cases) & (weeks.index < before)][:1]:
            yield from _weeks_after(data, first)
            yield from _weeks_after(data, first + WEEK)


def random_origins(
    seed: int, count: int = 400, every: int = 1, with_population: bool = True
) -> Iterator[Round]:
    """Of JHU's countries, in weeks with at least 100 cases."""
    random, places = np.random.default_rng(seed), countries("jhu")
    while count > 0:
        data = places[random.integers(len(places))]
        day = random.integers(40, len(data.frame) - 28)
        if data.frame[CASES].iloc[day - 6 : day + 1].sum() >= 100:
            count -= every
            data = data if with_population else es.Outbreak(data.frame, name=data.name)
            yield from _weeks_after(data, data.frame.index[day])


def far_ahead(name: str, first: str, every: int = 1) -> Iterator[Round]:
    """CDC's surveillance networks, as counts in three million people, up to twelve weeks ahead."""
    rows = _table("seasonal", "history", f"{name}.csv.gz").query("location != 'US'").dropna()
    rows = rows.assign(observed=(30 * rows["rate_per_100k"]).round(), series=CASES)
    dates = np.unique(rows["date"][rows["date"] >= first])
    for origin in map(pd.Timestamp, dates[:: 3 * every]):
        reporting = rows[rows["location"].isin(rows["location"][rows["date"] == origin])]
        later = reporting[reporting["date"].isin([origin + k * WEEK for k in (1, 2, 3, 4, 8, 12)])]
        if len(later):
            known = _regions(reporting[reporting["date"] <= origin], "observed")
            yield Round(known, later.rename(columns={"location": "region", "date": "end"}))


def contest(
    folder: str, *, series: str = CASES, offset: float = 1, alone: bool = False, every: int = 1
) -> Iterator[Round]:
    """A round an origin, or with `alone` one for each of its locations."""
    table = _table("contests", folder, "reference_forecasts.csv.gz").dropna(subset="observed")
    quantiles = table.filter(regex=r"^q0\.")
    levels = tuple(float(name[1:]) for name in quantiles)
    table[SCORES] = scores(table["observed"], quantiles, levels, offset)[SCORES]
    table = table.rename(columns={"location": "region", "target_end_date": "end"})
    known, is_us_flu = _known_in(folder, series), folder == "flusight-2022"
    for origin, rows in list(table.assign(series=series).groupby("origin"))[::every]:
        regions, related = known(origin), _flu_records(origin - WEEK) if is_us_flu else []
        for _, own in rows.groupby("region") if alone else [(None, rows)]:
            given = {name: regions[name] for name in own["region"]} if alone else regions
            targets = own[["region", "series", "end", "observed", *SCORES]]
            yield Round(given, targets, related, levels, offset)


def _known_in(folder: str, series: str) -> Callable[[pd.Timestamp], Regions]:
    """What a contest's teams had at an origin, by the rules of the data's README."""
    (file,) = data_dir().joinpath("contests", folder).glob("[cv]*.csv.gz")
    table = _table("contests", folder, file.name)
    people = _people("seasonal", "flusight") if folder == "flusight-2022" else {}

    def known(origin: pd.Timestamp) -> Regions:
        rows = table[table["date"] <= origin]
        if "as_of" in rows:
            versions = np.unique(rows["as_of"][rows["as_of"] <= origin + 4 * DAY])[-26:]
            rows = rows[rows["as_of"].isin(versions)]
            return es.read_regions(rows.rename(columns={"value": series}))
        if "origin" in rows:
            rows = rows[rows["origin"] == origin]
        return _regions(rows, "value", people, series)

    return known


def _flu_records(last: pd.Timestamp | None = None) -> list[Regions]:
    return [
        {
            name: one.between(None, last)
            for name, one in history(*record).items()
            if last is None or one.frame.index[0] <= last
        }
        for record in (("flusurv", "rate_per_100k"), ("ilinet", "ili_plus"))
    ]


def italy_beds(every: int = 1) -> Iterator[Round]:
    """Italy's regions on every second Tuesday of the second wave, 7, 14 and 21 days ahead."""
    (file,) = data_dir().joinpath("italy").glob("*regioni.csv")
    names = {"nuovi_positivi": CASES, "terapia_intensiva": "icu", "totale_ospedalizzati": "beds"}
    table = pd.read_csv(file).rename(columns=names | {"denominazione_regione": "region"})
    table = table.assign(date=pd.to_datetime(table["data"]).dt.normalize())
    frames = {
        name: own.set_index("date")[[*names.values()]] for name, own in table.groupby("region")
    }
    origins = pd.date_range("2020-09-15", table["date"].max() - 3 * WEEK, freq="14D")
    for origin in origins[::every]:
        yield _driven(frames, origin, {"icu": CASES, "beds": CASES}, "prevalence")


def simulated_signal(is_leading: bool, seed: int = 1, every: int = 1) -> Iterator[Round]:
    """Weekly admissions in waves, with a signal that shows them two weeks early or is noise.

    Growth is autoregressive, and pulled toward a mean level. The ratio of the two drifts by 2% a
    week, and each has 8% of noise. There are 30 to 150 weeks of one region.
    """
    for number in range(0, 200, every):
        random = np.random.default_rng([seed, number])
        weeks = random.integers(30, 150) + 3
        wave = lfilter([1], [1, -1.65, 0.7], random.normal(0, 0.12, weeks + 52))[50:]
        noise = random.normal(0, 0.08, (2, weeks))
        drift = random.normal(0, 0.02, weeks).cumsum()
        signal = np.exp(wave[2:] + noise[0]) if is_leading else random.lognormal(0, 0.3, weeks)
        admissions = random.poisson(200 * np.exp(wave[:-2] + drift + noise[1]))
        dates = pd.date_range(end="2024-01-27", periods=weeks, freq="7D")
        frame = pd.DataFrame({"admissions": admissions, "signal": signal}, dates)
        yield _driven({"all": frame}, dates[-4], {"admissions": "signal"}, "incidence")


def _driven(
    frames: Mapping[str, pd.DataFrame], origin: pd.Timestamp, drivers: dict[str, str], kind: str
) -> Round:
    kinds = dict.fromkeys(drivers, kind)
    regions = {name: es.Outbreak(own[:origin], kinds=kinds) for name, own in frames.items()}
    ends = pd.date_range(origin + WEEK, periods=3, freq="7D")
    later = {name: own.loc[ends, [*drivers]].stack() for name, own in frames.items()}
    targets = pd.concat(later, names=["region", "end", "series"]).rename("observed")
    return Round(regions, targets.reset_index(), drivers=drivers)


DRIVEN: dict[str, Callable[..., Iterator[Round]]] = {
    "Italy's beds": italy_beds,
    "Leading signal": partial(simulated_signal, True),
    "Noise signal": partial(simulated_signal, False),
}
CONTESTS: dict[str, Callable[..., Iterator[Round]]] = {
    "flusight-2022": partial(contest, "flusight-2022"),
    "italy-ili": partial(contest, "italy-ili", offset=0.1),
    "canada-flu": partial(contest, "canada-flu", series=SHARE, offset=0.1),
    "canada-rsv": partial(contest, "canada-rsv", series=SHARE, offset=0.1),
    "germany-sari": partial(contest, "germany-sari"),
    "brazil-season": partial(contest, "brazil-season"),
    "brazil-weekly": partial(contest, "brazil-weekly"),
    "thailand": partial(contest, "thailand"),
    "notifiable": partial(contest, "notifiable", alone=True),
}
SETS: dict[str, Callable[..., Iterator[Round]]] = {
    **CONTESTS,
    "FluSight 2023-24": partial(seasonal_hub, "flusight", last="2024-08"),
    "FluSight 2024-25": partial(seasonal_hub, "flusight", first="2024-08"),
    "US COVID-19": partial(seasonal_hub, "us-covid"),
    "RespiCast": partial(seasonal_hub, "respicast-ili"),
    "Europe, hub": partial(european_hub, "hub"),
    "Europe, hub-more": partial(european_hub, "hub-more"),
    "New COVID-19": partial(new_outbreaks, ("jhu",), 100, "2020-05-01"),
    "New mpox": partial(new_outbreaks, ("outbreaks", "mpox_2022_owid.csv"), 30, "2100"),
    "Random JHU": partial(random_origins, 1),
    "RSV-NET": partial(far_ahead, "rsvnet", "2017-10"),
    "FluSurv-NET": partial(far_ahead, "flusurv", "2015-10"),
    **DRIVEN,
}
# It is scored once for a release, and nothing is changed for it.
TEST_SET = {"FluSight 2025-26": partial(seasonal_hub, "flusight-2025")}
SEASONS = ("FluSight 2023-24", "FluSight 2024-25", "US COVID-19", "RespiCast")
# Sets that are left out of tuning together. Those of one hub share a fold.
FOLDS = {
    "influenza": (
        "FluSight 2023-24",
        "FluSight 2024-25",
        "flusight-2022",
        "notifiable",
        "New mpox",
    ),
    "dengue": ("brazil-season", "brazil-weekly", "thailand", "RespiCast", "New COVID-19"),
    "others": (
        "italy-ili",
        "canada-flu",
        "canada-rsv",
        "germany-sari",
        "US COVID-19",
        "Italy's beds",
    ),
}
LEFT_OUT = Path(__file__).with_name("left_out.json")


def phases(targets: pd.DataFrame) -> pd.Series:
    """A region's "peak" is its highest week and the two beside it; its "rise" is the weeks before,
    from a tenth of that height."""
    highest = targets.loc[targets.groupby("region")["observed"].idxmax()].set_index("region")
    peak = highest.loc[targets["region"], ["end", "observed"]].set_axis(targets.index)
    weeks = (targets["end"] - peak["end"]) / WEEK
    is_rise = (weeks < 0) & (targets["observed"] >= peak["observed"] / 10)
    return pd.Series(np.select([weeks.abs() <= 1, is_rise], ["peak", "rise"], ""), targets.index)


def as_settings(values: Mapping[str, float]) -> _core.EnsembleSettings:
    settings = _core.EnsembleSettings()
    for name, value in values.items():
        setattr(settings, name, value)
    return settings
