"""From files and tables to outbreaks."""

from ._outbreak import Outbreak
from ._read import read, read_regions

__all__ = ["Outbreak", "read", "read_regions"]
