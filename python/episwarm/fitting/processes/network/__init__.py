"""Regions that exchange people."""
