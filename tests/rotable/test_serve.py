import os
import signal
import stat
import subprocess

import pytest
import yaml

from rotable.launcher.embedded import EmbeddedStore
from tests.support.cases import ROOT, by_means
from tests.support.service import (
    ROTABLE,
    Api,
    Process,
    Redis,
    Served,
    clean_environment,
    command,
    free_port,
    is_alive,
    program,
    slow_request,
    until,
)

pytestmark = pytest.mark.slow

SMALL = {"parts": by_means([1, 2], [10, 20]), "support_probability": 0.9}


def test_ctrl_c_leaves_no_process_and_a_restart_keeps_results_and_running_jobs(tmp_path):
    folder = tmp_path / ("a long name with spaces " * 5)
    with Served(folder) as first:
        done = first.api.submit(SMALL)
        result, running = first.api.result(done), first.api.submit(slow_request(600))
        first.api.wait(running, "running")
        family = first.family()
        os.killpg(first.popen.pid, signal.SIGINT)
        assert first.popen.wait(30) == 0
        assert not any(map(is_alive, family)) and "Traceback" not in first.output
    with Served(folder) as second:
        assert second.api.result(done) == result
        assert second.api.wait(running, "running")["attempts"] == 1
        family = second.family()
        second.popen.kill()
        until(lambda: not any(map(is_alive, family)))


def test_a_folder_or_a_port_in_use_is_refused_and_the_store_is_private(served, tmp_path):
    data, port = served.folder / "data", served.api.address.rsplit(":", 1)[1]
    for arguments, words in (
        (["--port", 0, "--data-dir", data], "in use by another"),
        (["--port", port, "--data-dir", tmp_path], "already in use"),
    ):
        refusal = command("serve", *arguments)
        assert refusal.returncode == 2 and words in refusal.stderr and "Traceback" not in refusal.stderr
    store = EmbeddedStore(data)
    assert [stat.S_IMODE(path.stat().st_mode) for path in (store.folder, store.socket.parent, store.socket)] == [
        0o700
    ] * 3
    assert not served.named("valkey-server")[0].net_connections("inet")


@pytest.mark.parametrize("role", ["serve", "web"])
def test_beyond_loopback_it_will_not_start_without_a_token(role, tmp_path):
    refusal = command(role, "--host", "0.0.0.0", "--data-dir", tmp_path)
    assert refusal.returncode == 2 and "ROTABLE_TOKEN" in refusal.stderr and not list(tmp_path.iterdir())


def test_a_bad_setting_is_named(tmp_path):
    refusal = command("serve", "--data-dir", tmp_path, max_queue="many")
    assert refusal.returncode == 2 and "ROTABLE_MAX_QUEUE" in refusal.stderr


def test_the_compose_file_fits_the_schema_and_keeps_redis_private():
    checker = [*ROTABLE[:2], "check_jsonschema", "--builtin-schema", "vendor.compose-spec", ROOT / "docker-compose.yml"]
    assert subprocess.run(checker).returncode == 0
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    assert "ports" not in services["redis"] and services["redis"]["volumes"]
    assert ":?" in services["web"]["environment"]["ROTABLE_TOKEN"]
    assert "\nUSER 10001\n" in (ROOT / "Dockerfile").read_text()


def test_each_compose_services_own_command_and_health_check(tmp_path):
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    token, own = "a-secret-for-this-test", services.pop("redis")
    redis = Redis(tmp_path, [program("redis-server"), *own["command"][1:]])
    # Only the addresses differ from the file.
    environment = clean_environment(redis_url=redis.url, host="127.0.0.1", port=free_port(), token=token)
    started = [redis]

    def healthy(service):
        return (
            subprocess.run(
                [*ROTABLE, *service["healthcheck"]["test"][2:]], env=environment, capture_output=True
            ).returncode
            == 0
        )

    try:
        cli, *check = own["healthcheck"]["test"][1:]
        assert subprocess.run([program(cli), "-p", str(redis.port), *check]).returncode == 0
        assert not any(map(healthy, services.values()))
        started += [
            Process([*ROTABLE, *service["command"][1:]], tmp_path / f"{name}.log", environment)
            for name, service in services.items()
        ]
        until(lambda: all(map(healthy, services.values())))
        api = Api(f"http://127.0.0.1:{environment['ROTABLE_PORT']}", token)
        assert api.result(api.submit(SMALL))["status"] == "optimal"
        assert Api(api.address)("GET", "jobs").status_code == 401
    finally:
        for process in reversed(started):
            process.stop()
    assert not any(token in process.output or "Traceback" in process.output for process in started)
