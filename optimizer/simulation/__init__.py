"""Plays a stock through failures, repairs and shipments, unit by unit.

It shares with the analytic side only the reading of the request: rates, shares and times.
"""
