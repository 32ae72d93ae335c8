"""Counts as the package holds them: frozen series on numbered days."""
