"""Demand from history: the model, and the backtest that checks its promise."""
