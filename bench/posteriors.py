"""Three posteriors, stated so that release 0.2 takes them too."""

from typing import Any

import episwarm as es
from bench.common import data_dir
from bench.published_models import rki_by_age

PEOPLE = 60_360_000
BOUNDS = {"beta": (0.01, 5), "sigma": (0.02, 1.5), "gamma": (0.02, 1.5), "rho": (0.01, 1)}
PRIORS = {"beta": (0.4, 0.5), "sigma": (0.3, 0.25), "gamma": (0.25, 0.25), "rho": (0.2, 0.5)}
STAGE_DAYS, STEP_SD = 14, 0.4


def reference(**more: Any) -> es.Fit:
    """The SEIR whose posterior by Stan is among the published data."""
    italy = es.read(data_dir() / "jhu", region="Italy").between("2020-02-24", "2020-06-30")
    cases = italy.frame[["new_confirmed"]]
    data = es.Outbreak(cases.where(cases >= 0), PEOPLE)
    given = {"bounds": BOUNDS, "priors": PRIORS, "smoothing": {"beta": STEP_SD}}
    return es.fit(data, "seir", stages=STAGE_DAYS, substeps=1, robust=False, **given, **more)


def italy(**more: Any) -> es.Fit:
    data = es.read(
        data_dir() / "italy" / "dpc-covid19-ita-andamento-nazionale.csv", population=PEOPLE
    )
    return es.fit(data.between(None, "2020-06-30"), "seird", stages=14, **more)


def ages(**more: Any) -> es.Fit:
    data, model = rki_by_age(data_dir())
    return es.fit(data, model, stages=31, **more)
