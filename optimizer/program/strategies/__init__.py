"""Ways to close the gap between the relaxation's bound and the best choice so far, one to a file.

Each meets ``search.Strategy``, and ``solve.py`` lists the order in which they are tried. ``benchmarks/strategies.py``
shows what is lost without each.
"""
