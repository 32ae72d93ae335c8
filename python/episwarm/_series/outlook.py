"""What to prepare for, from draws with a row a date and a column a draw."""

import numpy as np
import pandas as pd


def chance_above(samples: pd.DataFrame, threshold: float) -> "pd.Series[float]":
    """By each date, on it or on an earlier one."""
    # A report that was shared among its days may add up to a hair more than it was.
    is_above = samples.to_numpy() > threshold + 1e-12 * abs(threshold)
    return pd.Series(np.logical_or.accumulate(is_above).mean(axis=1), samples.index, name="chance")


def peaks(samples: pd.DataFrame) -> pd.DataFrame:
    """Each draw's highest value, and the first date that has it."""
    values = samples.to_numpy()
    found = {"date": samples.index[values.argmax(axis=0)], "value": values.max(axis=0)}
    return pd.DataFrame(found, samples.columns)
