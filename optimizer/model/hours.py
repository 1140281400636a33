"""Lengths of time, in the hours that the model counts in."""

DAY, WEEK, MONTH, YEAR = 24.0, 168.0, 730.0, 8760.0
