"""Whatever Redis the URL names, the jobs and their wake-ups meet there."""

import pytest

from tests.support.cases import by_means
from tests.support.service import Redis, Served, command, free_port, program, self_signed, until
from worker.queue import Queue
from worker.store.records import connect

pytestmark = pytest.mark.slow

SMALL = {"parts": by_means([1, 2], [10, 20]), "support_probability": 0.9}
FOREIGN = {
    "CELERY_BROKER_URL": "memory://",
    "CELERY_BROKER_READ_URL": "memory://",
    "CELERY_RESULT_BACKEND": "no.such:Backend",
    "CELERY_CONFIG_MODULE": "no_such_module",
    "CELERY_LOADER": "no.such:Loader",
}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """A Redis with a socket and a TLS port too, and a user of its own."""
    folder, tls_port = tmp_path_factory.mktemp("r"), free_port()
    key, certificate = self_signed(folder)
    tls = f"--tls-port {tls_port} --tls-cert-file {certificate} --tls-key-file {key} --tls-auth-clients no"
    server = Redis(folder, [program("redis-server"), "--save", ""], "--unixsocket", str(folder / "s"), *tls.split())
    server.client.execute_command("ACL SETUSER planner on >p@ss/word ~* &* +@all")
    server.client.execute_command("ACL SETUSER default resetkeys")
    yield {"port": server.port, "socket": folder / "s", "tls_port": tls_port, "certificate": certificate}
    server.stop()


USER = "planner:p%40ss%2Fword@"
URLS = [
    f"redis://{USER}127.0.0.1:{{port}}?db=3&health_check_interval=30&socket_keepalive=true",
    f"unix://{USER}{{socket}}?db=4",
    f"rediss://{USER}127.0.0.1:{{tls_port}}/5?ssl_ca_certs={{certificate}}",
]


@pytest.mark.parametrize("url", URLS, ids=["options", "socket", "tls"])
def test_a_job_runs_whatever_the_url_and_whatever_celery_is_told_elsewhere(url, guarded, tmp_path):
    with Served(tmp_path, redis_url=url.format(**guarded), env=FOREIGN) as service:
        assert service.api.result(service.api.submit(SMALL))["status"] == "optimal"
        assert service.api("GET", "/readyz").json()["workers"] == 1
        assert "WARNING" not in service.output and "p@ss" not in service.output


def test_a_wake_up_is_not_sent_to_a_server_whose_certificate_is_unknown(guarded):
    trusting = URLS[2].format(**guarded).replace("/5?", "/6?")
    Queue(trusting.split("?")[0]).wake("doubted")
    assert not connect(trusting).dbsize()
    Queue(trusting).wake("trusted")
    assert connect(trusting).dbsize() == 1


@pytest.mark.parametrize(
    ("rest", "words"),
    [("/0?colour=red", "no option 'colour'"), ("/zero", "number of a database"), ("?decode_responses=1", "only be")],
)
def test_a_url_that_cannot_work_is_refused_by_name(rest, words):
    refusal = command("worker", redis_url=f"redis://:secret@127.0.0.1:{free_port()}{rest}")
    assert refusal.returncode == 2 and words in refusal.stderr and "ROTABLE_REDIS_URL" in refusal.stderr
    assert "secret" not in refusal.stderr


def test_a_worker_that_no_wake_up_reaches_is_not_counted(redis, tmp_path):
    redis.client.execute_command("ACL SETUSER deaf on >word ~* &* +@all -brpop")
    with Served(tmp_path, redis_url=redis.url.replace("//", "//deaf:word@")) as service:
        job_id = service.api.submit(SMALL)
        until(lambda: any(entry["object"] == "brpop" for entry in redis.client.acl_log()))
        state = until(lambda: (state := service.api("GET", "/readyz").json())["schedulers"] and state)
        assert state["workers"] == 0 and "No worker is running" in service.api("GET", f"/jobs/{job_id}").text
        redis.client.execute_command("ACL SETUSER deaf +brpop")
        assert service.api.result(job_id)["status"] == "optimal"
        assert service.api("GET", "/readyz").json()["workers"] == 1
