"""From files and tables to outbreaks."""

from ._outbreak import Outbreak

__all__ = ["Outbreak"]
