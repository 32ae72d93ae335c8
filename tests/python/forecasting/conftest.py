import numpy as np
import pandas as pd
import pytest

from episwarm import Outbreak


@pytest.fixture
def outbreak():
    """Build an outbreak from columns of numbers; it ends on a Saturday unless told otherwise."""

    def build(end="2021-03-06", freq="D", population=None, name=None, **columns):
        rows = len(next(iter(columns.values())))
        frame = pd.DataFrame(columns, pd.date_range(end=end, periods=rows, freq=freq))
        return Outbreak(frame, population=population, name=name)

    return build


@pytest.fixture
def wave(outbreak):
    """Twelve weeks of a noisy wave, with deaths."""
    random = np.random.default_rng(0)
    rate = 900 * np.exp(-(((np.arange(98) - 70) / 28) ** 2))
    return outbreak(
        new_confirmed=random.poisson(rate[14:]),
        new_deaths=random.poisson(0.02 * rate[:-14]),
        population=5_000_000,
        name="Testland",
    )
