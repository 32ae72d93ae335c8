"""Outbreaks and networks: their series, kinds and reporting anomalies."""

from ._compare import plot_regions
from ._network import Network
from ._network import network_counts_of as network_counts_of
from ._network import network_of as network_of
from ._outbreak import Outbreak
from ._outbreak import counts_of as counts_of
from ._outbreak import outbreak_of as outbreak_of
from ._read import read, read_regions
from ._series import counts_people as counts_people
from ._series import daily_values as daily_values
from ._series import is_count as is_count
from ._series import is_cumulative as is_cumulative
from ._series import is_incidence as is_incidence
from ._series import last_date as last_date
from ._series import lateness as lateness
from ._series import new_counts_of as new_counts_of
from ._series import observed_on as observed_on
from ._series import report_ends as report_ends
from ._series import row_step as row_step
from ._series import series_step as series_step
from ._series import total_of as total_of
from ._series import unfinished_note as unfinished_note
from ._series import unit_of as unit_of
from ._series import with_counts as with_counts

__all__ = ["Network", "Outbreak", "plot_regions", "read", "read_regions"]
