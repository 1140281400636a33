"""Plays a stock through failures, repairs and shipments, unit by unit.

It shares with the analytic side only the model: rates, shares and times.
"""
