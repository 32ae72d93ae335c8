"""What is believed of the dispersion of counts before they are seen."""

# Assumed: a median and a log sd so wide that they allow anything from Poisson to very noisy counts.
DISPERSION_PRIOR = (30.0, 2.5)
# Guard: beyond these the likelihood is flat.
DISPERSION_BOUNDS = (0.05, 1e6)
