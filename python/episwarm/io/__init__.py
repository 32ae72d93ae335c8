"""Readers of surveillance files: from bytes to cells, and from cells to series."""

from .._base.moved import forwarded

__getattr__ = forwarded(__name__, "data", ("read", "read_regions"))
