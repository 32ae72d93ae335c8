import numpy as np
import pytest

import episwarm as es
from episwarm import metrics

OBSERVED, PREDICTED = [0, 2, 4, 10, np.nan], [0, 3, 2, 10, 99]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("mae", 3 / 4),
        ("rmse", (5 / 4) ** 0.5),
        ("nrmse", (5 / 4) ** 0.5 / 10),
        ("mrae", (1 / 2) / 3),
        ("smape", (1 / 2.5 + 2 / 3) / 4),
        ("r2", 1 - 5 / 56),
    ],
)
def test_metrics_match_hand_calculations(name, expected):
    assert getattr(metrics, name)(OBSERVED, PREDICTED) == pytest.approx(expected)


def test_undefined_metrics_are_nan_and_mismatches_are_errors():
    assert np.isnan([f([3, 3], [1, 2]) for f in (metrics.nrmse, metrics.mrae, metrics.r2)]).all()
    with pytest.raises(es.DataError, match="shape"):
        metrics.mae([1, 2], [1])
