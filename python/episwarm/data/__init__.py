"""Outbreaks and networks: their series, kinds and reporting anomalies."""

from ._compare import plot_regions
from ._network import Network
from ._network import network_as_of as network_as_of
from ._network import network_counts_of as network_counts_of
from ._network import network_of as network_of
from ._outbreak import Outbreak
from ._outbreak import counts_of as counts_of
from ._outbreak import outbreak_of as outbreak_of
from ._read import read, read_regions

__all__ = ["Network", "Outbreak", "plot_regions", "read", "read_regions"]
