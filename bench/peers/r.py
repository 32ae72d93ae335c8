"""Running a peer in R. Debian has r-cran-surveillance and r-cran-epiestim."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd


def run_r(script: str, table: pd.DataFrame) -> pd.DataFrame:
    """The script, beside this file, reads one CSV file and writes another."""
    if shutil.which("Rscript") is None:
        sys.exit("Skipped: R is not installed.")
    with tempfile.TemporaryDirectory() as folder:
        given, found = Path(folder, "given.csv"), Path(folder, "found.csv")
        table.to_csv(given, index=False)
        command = ["Rscript", Path(__file__).with_name(script), given, found]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        return pd.read_csv(found)
