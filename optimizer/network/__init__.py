"""Depots, bases and sub-parts: where units flow, what waits for what, and how to spread stock."""
