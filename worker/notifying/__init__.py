"""Digests of scheduled runs, sent to the destinations that the operator has named."""
