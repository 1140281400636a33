"""The mathematics and the tables. Nothing here knows of Flask, Celery or Redis."""

__version__ = "0.2.0"
