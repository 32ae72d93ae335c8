"""Draw the README's picture."""

from pathlib import Path

from common import data_dir

import episwarm as es

if __name__ == "__main__":
    italy = es.read(data_dir() / "jhu", region="Italy").between("2020-02-24", None)
    es.fit(italy, seed=1).plot().savefig(Path(__file__).parents[1] / "docs" / "italy.png", dpi=90)
