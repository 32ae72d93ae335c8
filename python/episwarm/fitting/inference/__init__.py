"""How to get a posterior from an objective."""
