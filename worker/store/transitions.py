"""Every change of a job's state, each one atomic. Leases run on the store's clock, so hosts need not agree."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import orjson

from optimizer.language.phrases import Phrases, phrases_in
from optimizer.text import say
from worker.store.records import FORMAT, PREFIX, Client, ConflictError, key, pack, without_blanks
from worker.store.room import NEEDS_NO_ROOM

MOST_TRIES = 3

_COMMON = f"""
local P, MOST_TRIES = '{PREFIX}', {MOST_TRIES}
local clock = redis.call('TIME')
local now = clock[1] + clock[2] / 1e6
local stamp = string.format('%.6f', now)
local function get(id, name) return redis.call('HGET', P .. 'job:' .. id, name) end
local function set(id, ...) redis.call('HSET', P .. 'job:' .. id, ...) end
local function holds(id, attempt) return get(id, 'state') == 'running' and get(id, 'attempt') == attempt end
local function unqueue(id) redis.call('ZREM', P .. 'queued', id) redis.call('ZREM', P .. 'small', id) end

-- A digest for each of the schedule's destinations, in the same step as the end of its run.
local function post(id, subject, text)
    local schedule = get(id, 'schedule_id')
    local names, number = schedule and redis.call('HGET', P .. 'schedule:' .. schedule, 'notify'), 0
    for name in string.gmatch(names or '', '[^ ]+') do
        number = number + 1
        local message = id .. '_' .. number
        redis.call('HSET', P .. 'message:' .. message, 'format', {FORMAT}, 'id', message, 'created', stamp,
            'job', id, 'schedule', schedule, 'destination', name,
            'subject', (get(id, 'name') or '') .. ': ' .. subject, 'text', text)
        redis.call('ZADD', P .. 'outbox', stamp, message)
    end
end

local function close(id, state, error)
    local started = get(id, 'started')
    set(id, 'state', state, 'finished', stamp)
    redis.call('HDEL', P .. 'job:' .. id, 'stage')
    if error then set(id, 'error', error) post(id, 'the run failed', error) end
    unqueue(id)
    redis.call('ZREM', P .. 'leases', id)
    redis.call('ZADD', P .. 'ended', stamp, id)
    redis.call('HINCRBY', P .. 'counters', state, 1)
    if started then redis.call('HINCRBYFLOAT', P .. 'counters', 'seconds', string.format('%.6f', now - started)) end
end

-- The job keeps its place in the queue, and is left to the main lanes.
local function requeue(id, reason, routine)
    local tries = tonumber(get(id, 'tries'))
    if tries >= MOST_TRIES then
        close(id, 'failed', 'The job was given up after ' .. tries .. ' tries. The last time, ' .. reason .. '.')
        return 'failed'
    end
    set(id, 'state', 'queued', 'progress', 0, 'stage', 'Waiting to start again: ' .. reason)
    redis.call('ZREM', P .. 'leases', id)
    redis.call('ZADD', P .. 'queued', get(id, 'created'), id)
    if not routine then redis.call('HINCRBY', P .. 'counters', 'retried', 1) end
    return 'queued'
end

-- A schedule keeps the outline of each run, for its trend.
local function remove(id)
    local job, schedule = P .. 'job:' .. id, get(id, 'schedule_id')
    if schedule and redis.call('ZSCORE', P .. 'schedule:' .. schedule .. ':runs', id) then
        set(id, 'expired', 1)
        redis.call('RENAME', job, P .. 'run:' .. id)
    end
    redis.call('DEL', job, job .. ':data')
    redis.call('ZREM', P .. 'jobs', id)
    redis.call('ZREM', P .. 'ended', id)
end

local function cancel(id)
    local state = get(id, 'state')
    if state == 'queued' or state == 'running' then close(id, 'canceled') end
    return state
end
"""

_SCRIPTS = {
    "claim": """
        local id, weight = unpack(redis.call('ZRANGE', P .. ARGV[2], 0, 0, 'WITHSCORES'))
        if not id then return nil end
        unqueue(id)
        if get(id, 'state') ~= 'queued' then return nil end
        redis.call('ZADD', P .. 'leases', string.format('%.6f', now + ARGV[1]), id)
        redis.call('HINCRBY', P .. 'job:' .. id, 'tries', 1)
        set(id, 'state', 'running', 'started', stamp, 'progress', 0, 'stage', 'Starting')
        return {id, redis.call('HINCRBY', P .. 'job:' .. id, 'attempt', 1), weight}
    """,
    "renew": """
        if not holds(ARGV[1], ARGV[2]) then return 0 end
        redis.call('ZADD', P .. 'leases', string.format('%.6f', now + ARGV[3]), ARGV[1])
        set(ARGV[1], 'progress', ARGV[4], 'stage', ARGV[5], 'phrases', ARGV[6])
        return 1
    """,
    "succeed": """
        local id = ARGV[1]
        if not holds(id, ARGV[2]) then return 0 end
        redis.call('HSET', P .. 'job:' .. id .. ':data', 'result', ARGV[3], 'phrases', ARGV[9])
        set(id, 'summary', ARGV[4], 'progress', 1, 'phrases', ARGV[8])
        close(id, 'succeeded')
        if ARGV[6] ~= '' then post(id, ARGV[6], ARGV[7]) end
        local schedule = get(id, 'schedule_id')
        if schedule and redis.call('EXISTS', P .. 'schedule:' .. schedule) == 1 then
            for _, name in ipairs(ARGV[5] == '1' and {'last_result', 'last_plan'} or {'last_result'}) do
                local last = redis.call('HGET', P .. 'schedule:' .. schedule, name)
                if tonumber(last and get(last, 'created') or 0) <= tonumber(get(id, 'created')) then
                    redis.call('HSET', P .. 'schedule:' .. schedule, name, id)
                end
            end
        end
        return 1
    """,
    "fail": """
        if not holds(ARGV[1], ARGV[2]) then return 0 end
        set(ARGV[1], 'phrases', ARGV[4])
        close(ARGV[1], 'failed', ARGV[3])
        return 1
    """,
    "retry": """
        if not holds(ARGV[1], ARGV[2]) then return nil end
        redis.call('HINCRBY', P .. 'job:' .. ARGV[1], 'tries', ARGV[4])
        return requeue(ARGV[1], ARGV[3])
    """,
    "give_back": """
        if not holds(ARGV[1], ARGV[2]) then return nil end
        redis.call('HINCRBY', P .. 'job:' .. ARGV[1], 'tries', -1)
        return requeue(ARGV[1], 'it takes too long to run beside another job', true)
    """,
    "reclaim": """
        local ids = redis.call('ZRANGEBYSCORE', P .. 'leases', '-inf', stamp, 'LIMIT', 0, 200)
        for _, id in ipairs(ids) do
            if get(id, 'state') == 'running' then requeue(id, 'its worker stopped answering')
            else redis.call('ZREM', P .. 'leases', id) end
        end
        return ids
    """,
    "label": """
        if not get(ARGV[1], 'state') then return 0 end
        set(unpack(ARGV))
        return 1
    """,
    "cancel": "return cancel(ARGV[1])",
    "delete": """
        for _, schedule in ipairs(redis.call('ZRANGE', P .. 'schedules', 0, -1)) do
            if redis.call('HGET', P .. 'schedule:' .. schedule, 'approved') == ARGV[1] then return 'approved' end
        end
        local state = cancel(ARGV[1])
        if state then remove(ARGV[1]) end
        return state
    """,
    "expire": """
        local count, before = 0, string.format('%.6f', now - ARGV[1])
        local ids = redis.call('ZRANGEBYSCORE', P .. 'ended', '-inf', before, 'LIMIT', ARGV[2], 200)
        local kept = {}
        for _, schedule in ipairs(#ids > 0 and redis.call('ZRANGE', P .. 'schedules', 0, -1) or {}) do
            local latest = redis.call(
                'HMGET', P .. 'schedule:' .. schedule, 'last_run', 'last_result', 'last_plan', 'approved')
            for _, id in ipairs(latest) do if id then kept[id] = true end end
        end
        for _, id in ipairs(ids) do
            if not kept[id] and get(id, 'kept') ~= '1' then remove(id) count = count + 1 end
        end
        return {#ids, count}
    """,
}


@dataclass(frozen=True)
class Claim:
    """Only the holder of a job's latest attempt can renew or end it."""

    job_id: str
    attempt: int
    weight: float
    """What it was first in its queue by: its time of creation, or for a side lane its size."""


def _phrases(**sentences: Any) -> bytes:
    return orjson.dumps(phrases_in(sentences))


class Transitions:
    def __init__(self, client: Client) -> None:
        self.client = client
        self._scripts = {
            name: client.register_script(("" if name == "succeed" else NEEDS_NO_ROOM) + _COMMON + body)
            for name, body in _SCRIPTS.items()
        }

    def _call(self, name: str, *arguments: object) -> Client:
        return self._scripts[name](args=arguments)

    def _claim(self, lease: float, index: str) -> Claim | None:
        found = self._call("claim", lease, index)
        return Claim(found[0].decode(), found[1], float(found[2])) if found else None

    def claim(self, lease: float) -> Claim | None:
        """The job that has waited longest, whichever one the wake-up was for."""
        return self._claim(lease, "queued")

    def claim_small(self, lease: float) -> Claim | None:
        """The smallest of the small jobs that wait."""
        return self._claim(lease, "small")

    def smallest_weight(self) -> float:
        """Of the small jobs that wait; infinite if there is none."""
        return next((weight for _, weight in self.client.zrange(key("small"), 0, 0, withscores=True)), float("inf"))

    def renew(self, claim: Claim, lease: float, progress: float, stage: str) -> bool:
        """False if the job was canceled, or given to another worker."""
        return bool(self._call("renew", claim.job_id, claim.attempt, lease, progress, stage, _phrases(stage=stage)))

    def succeed(
        self,
        claim: Claim,
        packed_result: bytes,
        summary: dict[str, Any],
        is_baseline: bool,
        digest: Sequence[str] | None = None,
        phrases: Phrases | None = None,
    ) -> bool:
        """The one change that needs room in the store. ``digest`` is a subject and a text for the schedule to send."""
        outcome = packed_result, orjson.dumps(summary), int(is_baseline), *(digest or ("", ""))
        told = _phrases(summary=summary), pack(orjson.dumps(phrases or {}))
        return bool(self._call("succeed", claim.job_id, claim.attempt, *outcome, *told))

    def fail(self, claim: Claim, error: str) -> bool:
        return bool(self._call("fail", claim.job_id, claim.attempt, error, _phrases(error=error)))

    def retry(self, claim: Claim, reason: str, counts: bool = True) -> bool:
        """Queue the job again, or fail it after three tries that count."""
        return bool(self._call("retry", claim.job_id, claim.attempt, reason, 0 if counts else -1))

    def give_back(self, claim: Claim) -> bool:
        """From a side lane, at no cost in tries."""
        return bool(self._call("give_back", claim.job_id, claim.attempt))

    def reclaim(self) -> list[str]:
        """Retry the jobs whose lease has run out."""
        return [job_id.decode() for job_id in self._call("reclaim")]

    def cancel(self, job_id: str) -> None:
        self._call("cancel", job_id)

    def label(self, job_id: str, name: str | None, kept: bool | None) -> None:
        """None leaves either as it is."""
        fields = without_blanks({"name": name, "kept": None if kept is None else int(kept)})
        if fields:
            self._call("label", job_id, *chain.from_iterable(fields.items()))

    def delete(self, job_id: str) -> None:
        if self._call("delete", job_id) == b"approved":
            raise ConflictError(
                say("It is a schedule's approved plan. Approve another run, or withdraw the approval, first.")
            )

    def expire(self, seconds: float) -> int:
        """Remove the jobs that ended so long ago, except those that are kept, each schedule's latest and its approved
        plan.
        """
        removed = kept = 0
        while True:
            seen, count = self._call("expire", seconds, kept)
            removed, kept = removed + count, kept + seen - count
            if seen < 200:
                return removed

    def counters(self) -> dict[str, float]:
        return {name.decode(): float(value) for name, value in self.client.hgetall(key("counters")).items()}
