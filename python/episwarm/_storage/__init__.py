"""Saved results, and the translation of old formats on loading."""
