"""Where each region's infections came from."""

import numpy as np
import pandas as pd

from ..._base.arguments import Array
from ._model import NetworkModel, Run
from ._travel import ACTIVE, ALPHA, BETA, E, S, Shares


def infections(run: Run) -> Array:
    """Those that happen in the step from each day, as [draw, day, region]."""
    states, rates = run.states, run.rates
    contacts = rates[:, :, BETA] * states[:, :, ACTIVE] + rates[:, :, ALPHA] * states[:, :, E]
    caught: Array = contacts * states[:, :, S] / states.sum(axis=2).clip(min=1)
    return caught


def imported(model: NetworkModel, x: Array) -> pd.DataFrame:
    """A row a region: the infected who came and left in the data's days, and local infections."""
    run = model.run(x[None])
    infected = run.states[0, :, E] + model.cases_travel * run.states[0, :, ACTIVE]
    days = zip(model.travel[:-1], infected, strict=False)
    trips: Shares = sum(shares.multiply(people[:, None]) for shares, people in days)
    moved = trips.toarray()
    local = infections(run)[0, :-1].sum(axis=0)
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
