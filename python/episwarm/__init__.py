"""Fit epidemic models to reported counts, and forecast from them."""

from ._errors import DataError, ModelError
from .data import Outbreak

__all__ = ["DataError", "ModelError", "Outbreak"]
