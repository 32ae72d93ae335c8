"""Published models as a user would declare them, for the benchmarks and the tests."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import episwarm as es

YEAR = 365.25
TERMS = ((7, 100), (115, 199), (252, 300), (308, 356))

SEIR = es.Model(
    {"S -> E": "beta * S * I / N", "E -> I": "sigma * E", "I -> R": "gamma * I"},
    {"beta": (0.001, 0.3), "sigma": 1 / 3, "gamma": 1 / 5, "rho": (0.02, 1)},
    varying=["beta"],
    observe={"new_confirmed": "rho * flow(E, I)"},
    name="seir",
)


def germany(folder: Path) -> tuple[dict[str, float], np.ndarray]:
    """Sixteen age groups, and the contacts of Prem et al. (2021)."""
    table = pd.read_csv(folder / "ages" / "germany_16_reference.csv", index_col=0)
    contacts = np.loadtxt(folder / "ages" / "germany_prem_2021_all.csv", delimiter=",")
    return table["population"].to_dict(), contacts


def rki_by_age(folder: Path) -> tuple[es.Outbreak, es.Model]:
    """Autumn 2020 in six age groups, with the contacts of Mistry et al. (2021)."""
    ages = folder / "ages"
    columns = {"group": "Altersgruppe", "new_confirmed": "Faelle_neu", "population": "Bevoelkerung"}
    data = es.read(ages / "rki_cases_by_age.csv", columns=columns)
    years = pd.read_csv(ages / "germany_age_distribution.csv", index_col=0)["value"]
    groups, contacts = es.merge_bands(years, ages / "germany_mistry_2021_all.csv", data.groups)
    return data.between("2020-09-01", "2020-11-30"), SEIR.stratify(
        groups, contacts, by_group=["beta"]
    )


def consett(folder: Path) -> tuple[es.Outbreak, es.Model, dict[str, Any]]:
    """Measles in 1948, as in King and Ionides' course. Week 0 is the blank first row."""
    cases = pd.read_csv(folder / "measles" / "consett_1948.csv", index_col="week")["cases"]
    data = es.Outbreak(cases.reindex(range(43)).to_frame("new_confirmed"), 38_000, "Consett")
    model = es.Model(
        {"S -> I": "beta * S * I / N", "I -> R": "gamma * I"},
        {"beta": (0.1, 10), "gamma": 2 / 7, "rho": (0.01, 1)},
        observe={"new_confirmed": "rho * flow(I, R)"},
        initial={"S": (1000, 37_999), "I": 1},
        name="sir",
    )
    return data, model, {"fixed": {"dispersion": 10}, "substeps": 1, "robust": False}


def measles_town(folder: Path, town: str) -> tuple[es.Outbreak, es.Model]:
    """He, Ionides and King (2010) at their estimates, with rates a day."""
    measles = folder / "measles"
    cases = pd.read_csv(measles / "he2010_cases.csv", parse_dates=["date"]).query("town == @town")
    census = pd.read_csv(measles / "he2010_covariates.csv").query("town == @town")
    best = pd.read_csv(measles / "he2010_mle.csv", index_col="town").loc[town]

    # A row's inputs govern the step that ends on it, which the paper reads at that step's start.
    dates = pd.date_range(cases["date"].iloc[0] - pd.Timedelta(days=7), cases["date"].iloc[-1])
    years = cases["time"].iloc[0] + (np.arange(len(dates)) - 8) / YEAR
    day = years % 1 * YEAR
    frame = pd.DataFrame(
        {
            "new_confirmed": cases.set_index("date")["cases"],
            "pop": np.interp(years, census["time"], census["pop"]),
            "births": np.interp(years, census["time"], census["birthrate"]),
            "term": np.any([(day >= first) & (day <= last) for first, last in TERMS], axis=0) * 1.0,
            "intake": (abs(day - 251 / 365 * YEAR) < 0.5) * 1.0,
        },
        dates,
    )
    shares = best[["S_0", "E_0", "I_0", "R_0"]]
    people = (shares / shares.sum() * frame["pop"].iloc[1]).round()
    season = "(1 - amplitude + term * amplitude / 0.7589)"
    model = es.Model(
        flows={
            "-> S": "births * ((1 - cohort) / 365.25 + cohort * intake)",
            "S -> E": f"R0 * {season} * (1 - exp(-gamma - mu)) * (I + iota) ** alpha / pop * S",
            "E -> I": "sigma * E",
            "I -> R": "gamma * I",
            "S ->": "mu * S",
            "E ->": "mu * E",
            "I ->": "mu * I",
        },
        parameters={
            **best[["R0", "amplitude", "alpha", "iota", "cohort", "rho", "psi"]],
            **best[["sigma", "gamma", "mu"]] / YEAR,
            "noise": best["sigmaSE"] * YEAR**0.5,
        },
        inputs=["pop", "births", "term", "intake"],
        rate_noise={"S -> E": "noise"},
        observe={"new_confirmed": "rho * flow(I, R)"},
        variance={"new_confirmed": "mean * (1 - rho + psi ** 2 * mean)"},
        initial=dict(zip("SEIR", people, strict=True)),
        name="measles",
    )
    return es.Outbreak(frame, name=town), model
