"""Compartments, as equations or in random steps."""
