"""The commands that run and keep the service."""

import os
import socket
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import click

from optimizer.errors import InputError, listed
from rotable.cli import BAD_INPUT, printable
from rotable.launcher import StartError
from worker.settings import Settings

_STORE = ("data_dir", "redis_url")
_Command = Callable[..., None]


class _Refusal(click.ClickException):
    exit_code = BAD_INPUT


def _has_unix() -> bool:
    try:
        import fcntl  # noqa: F401
    except ImportError:
        return False
    return sys.platform != "win32"


def _with_settings(*names: str) -> Callable[[_Command], _Command]:
    """Flags for these settings. The command gets them, with the rest from the environment, as its first argument."""

    def decorate(function: _Command) -> _Command:
        def call(**flags: Any) -> None:
            if not _has_unix():
                raise _Refusal("The service needs Linux or macOS: on Windows, run it in WSL or Docker.")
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
    from worker.store.room import is_full, trouble

    store, process = EmbeddedStore(settings.data_dir), None
    client = connect(settings.redis_url or store.url, timeout=120)
    try:
        if not settings.redis_url:
            try:
                store.lock()
                process = store.start()
                store.wait_until_up(process)
            except FolderInUseError:
                pass
        yield client
    except STORE_DOWN as error:
        raise click.ClickException(
            trouble(error, client) if is_full(error) else f"The store does not answer: {error}"
        ) from None
    finally:
        if process:
            process.terminate()
            process.wait()


def _require_data(settings: Settings, flags: str) -> None:
    if not (settings.data_dir.expanduser() / "store").is_dir():
        raise StartError(f"{settings.data_dir} holds no Rotable data. Give the right {flags}.")


def _counts(counts: dict[str, int]) -> str:
    return ", ".join(f"{name}: {counts[name]:,}" for name in ("jobs", "tables", "schedules"))


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@_with_settings(*_STORE)
def backup(settings: Settings, file: Path) -> None:
    """Save every job, result, table and schedule to a zip FILE. The service may be running."""
    from worker.store.backup import backup

    if not settings.redis_url:
        _require_data(settings, "--data-dir or --redis-url")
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
@_with_settings("data_dir")
def repair(settings: Settings) -> None:
    """Mend the embedded store after a power cut: keep a copy, then drop whatever follows the last whole change."""
    from rotable.launcher.embedded import EmbeddedStore
    from rotable.launcher.repair import repair

    _require_data(settings, "--data-dir")
    store = EmbeddedStore(settings.data_dir)
    store.lock()
    if done := repair(store.folder):
        click.echo(f"A copy of the store as it was is in {done.copy}.")
        what = "all of them zeros" if done.zeros == done.dropped else f"{done.zeros:,} of them zeros"
        click.echo(f"Dropped the last {done.dropped:,} bytes of {done.file.name}, {what}.")
        if done.records:
            click.echo(printable(f"They held changes to {listed(done.records, 20)}. Look at those again."))
        else:
            click.echo("They name no job, table or schedule.")
    process = store.start()
    try:
        store.wait_until_up(process)
    except StartError:
        raise StartError(
            f"The store has damage that this cannot mend; {store.folder / 'store.log'} says where. "
            "Restore a backup into a new --data-dir."
        ) from None
    finally:
        process.terminate()
        process.wait()
    click.echo("The store opens again." if done else "The store is whole. Nothing was changed.")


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
        "worker": _role("worker", "Start only a worker. It runs one job at a time, and small ones beside it."),
        "scheduler": _role("scheduler", "Start only the scheduler. Any number may run."),
        "health": health,
        "backup": backup,
        "restore": restore,
        "repair": repair,
    }[name]
