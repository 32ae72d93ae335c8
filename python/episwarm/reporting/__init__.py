"""Results in plain words and one HTML page."""

from ._brief import Brief as Brief
from ._report import WIDTH as WIDTH
from ._report import Digest as Digest
from ._report import Report, report
from ._report import compose as compose
from ._report import digest_of as digest_of
from ._report import save_page as save_page
from ._track_record import recent_backtest as recent_backtest

__all__ = ["Report", "report"]
