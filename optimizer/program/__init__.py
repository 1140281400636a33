"""The integer program: one option from each menu, at least cost, within every row.

It knows nothing of demand or sites. ``generation.answer`` is the way in, and docs/architecture.md explains the steps.
"""
