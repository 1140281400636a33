"""Forecasts demand from its history, and finds how much caution the forecast needs."""
