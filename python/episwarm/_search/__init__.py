"""Running an optimiser on an objective of the core."""
