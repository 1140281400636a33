"""The store as it stands: what may run out before fresh supply can come, and what to do about it."""
