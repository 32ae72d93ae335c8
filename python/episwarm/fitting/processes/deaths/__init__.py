"""Infections inferred from deaths alone."""
