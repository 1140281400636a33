"""From a system and its goal to a stock: the optimum, the usual rules beside it, and the reasons."""
