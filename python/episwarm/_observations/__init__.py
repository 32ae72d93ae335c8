"""How counts come to be reported: delays, weekdays, late reports, anomalies and noise."""
