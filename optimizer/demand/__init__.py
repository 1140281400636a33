"""Per part, the distribution of the number of units that stock must cover.

``models`` has one file for each way to describe demand, ``parts_demand`` gives each part its own, and the other
modules are the distributions that they are built from.
"""
