"""Depots, bases and sub-parts: where units flow, what waits for what, and how to spread stock.

Each module builds on the one before: ``flows``, ``pipelines``, ``spreading`` of one part, ``families`` of an LRU and
its sub-parts, their ``scoring``, the ``spreads`` on the menus, and ``multi_site``, which is the system.
"""
