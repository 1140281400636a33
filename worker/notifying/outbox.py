"""Digests that wait to be sent. A job's end puts them here, in the same step; see ``post`` in the transitions."""

import time
from collections.abc import Iterable
from datetime import datetime
from typing import Literal

import orjson
from pydantic import BaseModel, Field

from worker.store.records import FORMAT, PREFIX, Client, fields_of, key
from worker.store.room import NEEDS_NO_ROOM

_LONGEST_PAUSE = 900
_GIVE_UP_AFTER = 3 * 86_400
_AT_ONCE = 500
_COMMON = f"""{NEEDS_NO_ROOM}
local P, id, clock = '{PREFIX}', ARGV[1], redis.call('TIME')
local now, message = clock[1] + clock[2] / 1e6, P .. 'message:' .. id
local function put_off(seconds) redis.call('ZADD', P .. 'outbox', 'XX', string.format('%.6f', now + seconds), id) end
local function drop() redis.call('DEL', message) redis.call('ZREM', P .. 'outbox', id) end
local schedule = P .. 'schedule:' .. (redis.call('HGET', message, 'schedule') or '')
"""
_SCRIPTS = {
    "due": "return redis.call('ZRANGEBYSCORE', P .. 'outbox', '-inf', string.format('%.6f', now), 'LIMIT', 0, ARGV[2])",
    "claim": """
        if tonumber(redis.call('ZSCORE', P .. 'outbox', id) or 'inf') > now then return 0 end
        if redis.call('EXISTS', schedule) == 0 then drop() return 0 end
        put_off(ARGV[2])
        return 1
    """,
    "renew": "put_off(ARGV[2])",
    "end": """
        if redis.call('EXISTS', schedule) == 1 then
            redis.call('HSET', schedule, 'delivery:' .. redis.call('HGET', message, 'destination'), ARGV[2])
        end
        if ARGV[3] == '' then drop() elseif redis.call('EXISTS', message) == 1 then
            redis.call('HINCRBY', message, 'tries', 1)
            put_off(ARGV[3])
        end
    """,
}


class Delivery(BaseModel):
    """How the latest try at one destination ended."""

    destination: str
    state: Literal["delivered", "retrying", "failed"]
    job: str
    at: datetime
    tries: int
    error: str | None = Field(default=None, description="It never holds the destination's address.")

    @classmethod
    def each_of(cls, schedule: dict[str, str], names: Iterable[str]) -> list["Delivery"]:
        return [cls.model_validate_json(text) for name in names if (text := schedule.get(f"delivery:{name}"))]


class Outbox:
    """A message stays until it is delivered. To claim it only puts it off, so a courier that dies loses none."""

    def __init__(self, client: Client) -> None:
        self.client = client
        self._scripts = {name: client.register_script(_COMMON + body) for name, body in _SCRIPTS.items()}

    def due(self) -> list[dict[str, str]]:
        with self.client.pipeline(transaction=False) as batch:
            for message_id in self._scripts["due"](args=["", _AT_ONCE]):
                batch.hgetall(key("message", message_id.decode()))
            return [fields_of(stored) for stored in batch.execute() if stored]

    def claim(self, message: dict[str, str], lease: float) -> bool:
        return bool(self._scripts["claim"](args=[message["id"], lease]))

    def renew(self, message: dict[str, str], lease: float) -> None:
        self._scripts["renew"](args=[message["id"], lease])

    def end_try(self, message: dict[str, str], error: str | None) -> str:
        """After a failure the pause doubles from two seconds. Returns the state of the delivery."""
        tries, now = int(message.get("tries", 0)) + 1, time.time()
        state = (
            "delivered" if not error else "failed" if now - float(message["created"]) > _GIVE_UP_AFTER else "retrying"
        )
        status = {"format": FORMAT, "state": state, "at": now, "tries": tries, "error": error}
        status |= {name: message[name] for name in ("destination", "job")}
        pause = min(2 ** min(tries, 20), _LONGEST_PAUSE) if state == "retrying" else ""
        self._scripts["end"](args=[message["id"], orjson.dumps(status), pause])
        return state
