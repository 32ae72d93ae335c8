"""Fits of regions that exchange people."""

from ._formulation import NetworkFormulation

__all__ = ["NetworkFormulation"]
