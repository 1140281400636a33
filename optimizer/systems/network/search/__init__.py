"""The best stock of one family at given prices, and a bound on it. The inner loops are compiled, by numba.

The loops allocate nothing, and take plain arrays. Sites are numbered so that each subtree is one run, and a family's
members so that each comes after its parent, with the LRU first.
"""
