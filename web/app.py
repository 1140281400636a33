"""The app factory."""

from flask_openapi import OpenAPI

from optimizer import __version__
from web import guards, language, monitoring, problems
from web.api import docs, jobs, schedules, tables
from web.pages import register_pages
from worker.service import Service
from worker.settings import Settings


def create_app(settings: Settings) -> OpenAPI:
    app = OpenAPI(
        __name__,
        info={"title": "Rotable", "version": __version__, "description": docs.DESCRIPTION},
        security_schemes={"token": {"type": "http", "scheme": "bearer"}},
        validation_error_callback=problems.from_validation,
        doc_ui=False,
    )
    limit = int(settings.max_upload_mb * 2**20)
    app.config.update(MAX_CONTENT_LENGTH=limit, MAX_FORM_MEMORY_SIZE=limit, MAX_FORM_PARTS=12_000)
    app.extensions["rotable"] = Service(settings)
    monitoring.install(app)
    language.install(app)
    guards.install(app, settings)
    problems.install(app)
    for routes in (jobs.api, tables.api, schedules.api):
        app.register_api(routes)
    app.register_blueprint(docs.pages)
    register_pages(app)
    return app
