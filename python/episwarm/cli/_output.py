"""Where the commands write."""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from .._errors import DataError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def output_folder(args: Namespace) -> Path:
    folder = Path(str(args.output or "episwarm-results"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise DataError(f"Cannot make the output folder {folder}: {error.strerror}.") from None
    return folder


def save_figure(figure: Figure, path: Path) -> None:
    import matplotlib.pyplot as plt

    try:
        figure.savefig(path, dpi=130)
    except OSError as error:
        raise DataError(f"Cannot write {path}: {error.strerror}.") from None
    finally:
        plt.close(figure)
