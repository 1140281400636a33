"""Health, readiness and Prometheus metrics."""

import time
from collections.abc import Iterator
from typing import Any

from flask import Flask, Response, g, request
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, Histogram, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from optimizer import __version__
from web.context import service
from worker.store.jobs import ENDED
from worker.store.records import STORE_DOWN
from worker.store.room import is_full, require_room


def healthz() -> dict[str, Any]:
    return {"status": "ok", "version": __version__}


def _counts() -> dict[str, int]:
    alive = {f"{role}s": len(service().presence.alive(role)) for role in ("worker", "scheduler")}
    return alive | service().jobs.counts()


def readyz() -> dict[str, Any]:
    """Ready means that a job would be accepted, which takes only a store with room."""
    require_room(service().client)
    return {"status": "ready", **_counts()}


def _is_full() -> bool:
    try:
        require_room(service().client)
    except STORE_DOWN as error:
        return is_full(error)
    return False


class _FromStore(Collector):
    def collect(self) -> Iterator[Metric]:
        try:
            state, counters = _counts(), service().transitions.counters()
        except STORE_DOWN:
            yield GaugeMetricFamily("rotable_store_up", "Whether the store answers.", 0)
            return
        yield GaugeMetricFamily("rotable_store_up", "Whether the store answers.", 1)
        yield GaugeMetricFamily("rotable_store_full", "Whether the store is out of memory or disk.", _is_full())
        for name in ("queued", "running", "stored"):
            yield GaugeMetricFamily(f"rotable_jobs_{name}", f"Jobs {name} now.", state[name])
        for name in ("workers", "schedulers"):
            yield GaugeMetricFamily(f"rotable_{name}", f"Live {name}.", state[name])
        ended = CounterMetricFamily("rotable_jobs_ended", "Jobs that have ended, by state.", labels=["state"])
        for name in ENDED:
            ended.add_metric([name], counters.get(name, 0))
        yield ended
        yield CounterMetricFamily(
            "rotable_job_retries", "Times that a job was queued again.", counters.get("retried", 0)
        )
        yield CounterMetricFamily(
            "rotable_job_seconds", "Time spent running the jobs that have ended.", counters.get("seconds", 0)
        )


def install(app: Flask) -> None:
    registry = CollectorRegistry()
    registry.register(_FromStore())
    seconds = Histogram("rotable_http_request_seconds", "Time to answer.", ["route", "status"], registry=registry)

    @app.before_request
    def start() -> None:
        g.started = time.perf_counter()

    @app.after_request
    def note(response: Response) -> Response:
        route = f"{request.method} {request.url_rule}" if request.url_rule else "unknown"
        seconds.labels(route, response.status_code).observe(time.perf_counter() - g.started)
        return response

    app.add_url_rule("/healthz", view_func=healthz)
    app.add_url_rule("/readyz", view_func=readyz)
    app.add_url_rule(
        "/metrics", "metrics", lambda: Response(generate_latest(registry), content_type=CONTENT_TYPE_LATEST)
    )
