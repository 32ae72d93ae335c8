"""Where each region's infections came from."""

import numpy as np
import pandas as pd

from ..._arguments import Array
from ._model import Day, NetworkModel
from ._travel import ACTIVE, ALPHA, BETA, E, S


def infections(day: Day) -> Array:
    """Those that happen in the step from this day, as [draw, region]."""
    states, rates = day.states, day.rates
    contacts = rates[:, BETA] * states[:, ACTIVE] + rates[:, ALPHA] * states[:, E]
    caught: Array = contacts * states[:, S] / states.sum(axis=1).clip(min=1)
    return caught


def imported(model: NetworkModel, x: Array) -> pd.DataFrame:
    """A row a region: the infected who came and left in the data's days, and local infections."""
    size = len(model.regions)
    moved, local = np.zeros((size, size)), np.zeros(size)
    for shares, day in zip(model.timetable.past[:-1], model.run(x[None]), strict=False):
        infected = day.states[0, E] + model.cases_travel * day.states[0, ACTIVE]
        trips = shares.tocoo()
        moved[trips.row, trips.col] += infected[trips.row] * trips.data
        local += infections(day)[0]
    arrived = moved.sum(axis=0)
    sources = np.array(model.regions, dtype=object)[moved.argmax(axis=0)]
    columns = {
        "imported": arrived,
        "exported": moved.sum(axis=1),
        "local": local,
        "imported_share": arrived / np.maximum(arrived + local, 1e-300),
        "main_source": np.where(arrived > 0, sources, np.array(None)),
    }
    table = pd.DataFrame(columns, pd.Index(model.regions, name="region"))
    return table.sort_values("imported", ascending=False, kind="stable")
