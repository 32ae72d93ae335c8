"""Figures. Imported only when drawing, as matplotlib is slow to load."""
