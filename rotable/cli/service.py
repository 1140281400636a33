"""The commands that run and keep the service."""

import os
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from optimizer.errors import InputError
from rotable.cli import BAD_INPUT
from rotable.launcher import StartError
from worker.settings import Settings

_STORE = ("data_dir", "redis_url")
_Command = Callable[..., None]


class _Refusal(click.ClickException):
    exit_code = BAD_INPUT


def _with_settings(*names: str) -> Callable[[_Command], _Command]:
    """Flags for these settings. The command gets them, with the rest from the environment, as its first argument."""

    def decorate(function: _Command) -> _Command:
        def call(**flags: Any) -> None:
            try:
                function(Settings.load({name: flags.pop(name) for name in names}), **flags)
            except StartError as error:
                raise _Refusal(str(error)) from None

        call.__name__, call.__doc__ = function.__name__, function.__doc__
        for name in reversed(names):
            field = Settings.model_fields[name]
            default = "~/.local/share/rotable" if name == "data_dir" else field.default
            text = f"{field.description} [ROTABLE_{name.upper()}{'' if default is None else f'; default: {default}'}]"
            call = click.option(f"--{name.replace('_', '-')}", metavar=name.upper().rsplit("_", 1)[-1], help=text)(call)
        return call

    return decorate


@click.command()
@_with_settings("host", "port", *_STORE, "workers", "retention_days")
def serve(settings: Settings) -> None:
    """Start the store, the workers, the scheduler and the pages, and restart any that dies.

    More settings come from ROTABLE_* variables; see docs/operations.md.
    """
    from rotable.launcher import supervisor
    from worker.processes import configure_logging

    configure_logging("serve")
    supervisor.serve(settings, click.echo)


def _role(name: str, text: str, *settings: str) -> click.Command:
    def start(settings: Settings) -> None:
        from rotable.launcher.roles import run_role

        run_role(name, settings, click.echo)

    return click.command(name, help=text)(_with_settings(*settings, *_STORE)(start))


@contextmanager
def _store(settings: Settings) -> Iterator[Any]:
    """A client. An embedded store that is not running is started for the while."""
    from rotable.launcher.embedded import EmbeddedStore, FolderInUseError
    from worker.store.records import STORE_DOWN, connect

    store, process = EmbeddedStore(settings.data_dir), None
    try:
        if not settings.redis_url:
            try:
                store.lock()
                process = store.start()
                store.wait_until_up(process)
            except FolderInUseError:
                pass
        yield connect(settings.redis_url or store.url, timeout=120)
    except STORE_DOWN as error:
        raise click.ClickException(f"The store does not answer: {error}") from None
    finally:
        if process:
            process.terminate()
            process.wait()


def _counts(counts: dict[str, int]) -> str:
    return ", ".join(f"{name}: {counts[name]:,}" for name in ("jobs", "tables", "schedules"))


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@_with_settings(*_STORE)
def backup(settings: Settings, file: Path) -> None:
    """Save every job, result, table and schedule to a zip FILE. The service may be running."""
    from worker.store.backup import backup

    if not settings.redis_url and not (settings.data_dir.expanduser() / "store").is_dir():
        raise StartError(f"{settings.data_dir} holds no Rotable data. Give the right --data-dir or --redis-url.")
    partial = file.with_name(f".{file.name}.{os.getpid()}")
    try:
        partial.touch(mode=0o600)
        with _store(settings) as client:
            counts = backup(client, partial)
        partial.replace(file)
    except OSError as error:
        raise InputError.at("", f"Cannot write {file}: {error.strerror}.") from None
    finally:
        partial.unlink(missing_ok=True)
    click.echo(f"Saved to {file} ({_counts(counts)}).")


@click.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
@click.option("--overwrite", is_flag=True, help="Replace the records that the store already has.")
@_with_settings(*_STORE)
def restore(settings: Settings, file: Path, overwrite: bool) -> None:
    """Load a backup FILE. Records that are only in the store stay."""
    from worker.store.backup import restore

    with _store(settings) as client:
        click.echo(f"Restored from {file} ({_counts(restore(client, file, overwrite))}).")


@click.command()
@click.argument("role", type=click.Choice(["web", "worker", "scheduler"]))
@_with_settings("port", *_STORE)
def health(settings: Settings, role: str) -> None:
    """Exit with 0 if a ROLE is at work on this host, and with 1 if not. For a container's health check."""
    from http.client import HTTPConnection

    from rotable.launcher.roles import with_store
    from worker.store.presence import Presence
    from worker.store.records import STORE_DOWN, connect

    try:
        if role == "web":
            connection = HTTPConnection("127.0.0.1", settings.port, timeout=4)
            connection.request("GET", "/readyz")
            alive = connection.getresponse().status == 200
        else:
            names = Presence(connect(str(with_store(settings).redis_url))).alive(role)
            alive = any(name.startswith(f"{socket.gethostname()}/") for name in names)
    except (OSError, *STORE_DOWN):
        alive = False
    if not alive:
        raise click.ClickException(f"No {role} is at work on this host.")
    click.echo("ok")


def command(name: str) -> click.Command:
    return {
        "serve": serve,
        "web": _role("web", "Start only the pages and the API.", "host", "port"),
        "worker": _role("worker", "Start only a worker. It runs one job at a time; start several for more."),
        "scheduler": _role("scheduler", "Start only the scheduler. Any number may run."),
        "health": health,
        "backup": backup,
        "restore": restore,
    }[name]
