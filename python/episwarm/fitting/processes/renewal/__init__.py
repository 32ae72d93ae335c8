"""Rt by the renewal equation."""
