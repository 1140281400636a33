"""The child process: loads the libraries once, then computes one job after another.

Messages are frames of bytes, JSON or packed JSON; nothing is unpickled. An empty one interrupts the job.
"""

import logging
import time
from multiprocessing.connection import Connection
from typing import Any

import orjson

from optimizer.cores import tune_memory
from optimizer.errors import InputError, UndecidedError, listed
from optimizer.jobs.compare import Side
from optimizer.jobs.run import run, runner
from optimizer.jobs.scheduled import Occasion, scheduled_run
from optimizer.language.phrases import phrases_in
from optimizer.progress import Progress
from optimizer.requests.parse import KINDS, Request, parse_request
from optimizer.requests.table_doubts import TABLE_DOUBTS
from optimizer.results.base import BaseResult
from optimizer.results.digest import digest
from optimizer.results.headlines import headline
from optimizer.results.wording import key_figures
from optimizer.text import say
from worker.processes import configure_logging, die_with_parent, parent_channel
from worker.store.jobs import with_stored_table
from worker.store.records import pack, unpack

log = logging.getLogger(__name__)
_REPORT_SECONDS = 0.1


class _InterruptedError(Exception):
    pass


def _request(packed: bytes, tables: bytes) -> Request:
    data = with_stored_table(orjson.loads(unpack(packed)), tables)
    if data.get("table") is not None:
        raise InputError.at("/table", say("There is no table '{table}' any more. Store it again.", table=data["table"]))
    return parse_request(data)


def _baseline(packed: bytes, tables: bytes, result: bytes) -> Side:
    """A request that can no longer be read must not cost the night's plan."""
    try:
        return Side(orjson.loads(unpack(result)), _request(packed, tables).to_dict())
    except InputError:
        return Side(orjson.loads(unpack(result)))


def _scheduled(request: Request, occasion: Occasion, frames: list[bytes], progress: Progress) -> BaseResult:
    baseline = _baseline(*frames[:3]) if occasion.baseline else None
    before = baseline.result if baseline and frames[3] == frames[2] else orjson.loads(unpack(frames[3] or pack(b"{}")))
    return scheduled_run(request, occasion, baseline, before.get("actions") or [], progress)


def _compute(about: dict[str, Any], frames: list[bytes], progress: Progress) -> tuple[dict[str, Any], bytes]:
    request, occasion = _request(*frames[:2]), about["occasion"]
    result = _scheduled(request, Occasion(**occasion), frames[2:], progress) if occasion else run(request, progress)
    data = result.outline()
    summary = key_figures(data) | {
        "headline": headline(data),
        "measure": data.get("measure"),
        "priced": data.get("priced"),
        "checks": len(data["checks"]),
    }
    if changes := data.get("change_summary"):
        summary |= {"changes": len(data["changes"]), "on_hand_meets_target": changes["on_hand_meets_target"]}
    if data.get("actions") is not None:
        summary["actions"] = len(data["actions"])
    if data.get("stability"):
        summary["extra_cost"] = data["stability"]["extra_cost"]
    doubted = any(check["code"] in TABLE_DOUBTS for check in data["checks"])
    told = digest(data | {"actions": result.rows_of("actions")}) if occasion else None
    is_baseline = request.kind == "plan" and bool(data["parts"]) and not doubted
    outcome = {"summary": summary, "is_baseline": is_baseline, "digest": told and list(told)}
    return outcome | {"result_phrases": phrases_in(data)}, pack(result.to_json())


def _message(content: dict[str, Any]) -> bytes:
    return orjson.dumps(content | {"phrases": phrases_in(content)})


def _serve(channel: Connection) -> None:
    last = 0.0

    def progress(share: float, stage: str) -> None:
        nonlocal last
        if time.monotonic() - last > _REPORT_SECONDS:
            last = time.monotonic()
            if channel.poll():
                raise _InterruptedError
            channel.send_bytes(_message({"progress": float(share), "stage": stage}))

    while True:
        if not (first := channel.recv_bytes()):
            continue
        about = orjson.loads(first)
        frames = [channel.recv_bytes() for _ in range(about["frames"])]
        try:
            outcome, packed = _compute(about, frames, progress)
        except InputError as error:
            outcome, packed = {"error": say("The request is not valid: {faults}", faults=listed(error.faults, 10))}, b""
        except _InterruptedError:
            outcome, packed = {"error": say("It was interrupted.")}, b""
        except UndecidedError as error:
            outcome, packed = {"error": str(error)}, b""
        except MemoryError:
            outcome, packed = {"error": say("The worker ran out of memory.")}, b""
        except Exception as error:
            log.exception("job=%s hit a fault in Rotable", about["id"])
            outcome, packed = (
                {
                    "error": say(
                        "Rotable hit a fault of its own ({kind}). The worker's log has the details.",
                        kind=type(error).__name__,
                    )
                },
                b"",
            )
        channel.send_bytes(_message(outcome))
        channel.send_bytes(packed)


def main() -> None:
    die_with_parent()
    configure_logging("compute")
    tune_memory()
    for kind in KINDS:
        runner(kind)
    run(parse_request({"parts": [{"part": "warm-up", "mtbf": 1, "turnaround": 1}], "support_probability": 0.9}))
    channel = parent_channel()
    try:
        channel.send_bytes(b"{}")
        _serve(channel)
    except (EOFError, OSError):
        return


if __name__ == "__main__":
    main()
