"""From a request to a result: the goal, the optimum, the usual rules beside it, and the reasons."""
