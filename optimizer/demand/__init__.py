"""Per part, the distribution of the number of units that stock must cover."""
