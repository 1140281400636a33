from flask import current_app, request

from worker.service import Service


def service() -> Service:
    return current_app.extensions["rotable"]


def wants_json() -> bool:
    return request.path.startswith(("/api/", "/healthz", "/readyz", "/metrics")) and request.path != "/api/docs"
