import os
import sys
from pathlib import Path

import pytest

os.environ.setdefault("MPLBACKEND", "Agg")
# Test workers share the cores, and spinning OpenMP threads would starve them.
os.environ.setdefault("OMP_WAIT_POLICY", "passive")

DATA = Path(os.environ.get("EPISWARM_DATA", Path(__file__).parents[2] / "shared" / "data"))


@pytest.fixture(scope="session")
def data_dir():
    if not DATA.is_dir():
        pytest.skip(f"no published data at {DATA}; set EPISWARM_DATA")
    return DATA


@pytest.fixture(autouse=True)
def close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
