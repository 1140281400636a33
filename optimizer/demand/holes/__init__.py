"""The holes that a stock leaves in a fleet, and how many systems they ground."""
