"""Regions or outbreaks that are fitted together."""
