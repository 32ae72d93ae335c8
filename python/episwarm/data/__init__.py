"""From files and tables to outbreaks."""

from ._compare import plot_regions
from ._network import Network
from ._outbreak import Outbreak
from ._read import read, read_regions

__all__ = ["Network", "Outbreak", "plot_regions", "read", "read_regions"]
