"""Demands per second of the simulator, beside a plain Python event loop, on a depot and five bases."""

import heapq
import random
import time
from collections import deque

from instances import print_header, print_row

import rotable

RATE, LOCAL, LOCAL_TIME, SHIP, REPAIR, BASES, DEPOT_STOCK = 23.2 / 8760, 0.2, 87.6, 87.6, 221.7156, 5, 2


def event_loop(demands: int) -> float:
    """Mean backorders, with one spare at each base."""
    events = [(random.expovariate(RATE), "failure", base) for base in range(BASES)]
    heapq.heapify(events)
    shelf, depot, orders = [1] * BASES, DEPOT_STOCK, deque()
    clock = area = waiting = 0
    while demands:
        now, kind, base = heapq.heappop(events)
        area, clock = area + waiting * (now - clock), now
        if kind == "failure":
            demands, shelf[base] = demands - 1, shelf[base] - 1
            waiting += shelf[base] < 0
            heapq.heappush(events, (now + random.expovariate(RATE), "failure", base))
            if random.random() < LOCAL:
                heapq.heappush(events, (now + LOCAL_TIME, "arrival", base))
                continue
            heapq.heappush(events, (now + REPAIR, "repaired", -1))
            orders.append(base)
        elif kind == "repaired":
            depot += 1
        else:
            waiting -= shelf[base] < 0
            shelf[base] += 1
        if depot and orders:
            depot -= 1
            heapq.heappush(events, (now + SHIP, "arrival", orders.popleft()))
    return area / clock


bases = [{"site": f"base {i}", "parent": "depot", "fleet_size": 1, "ship_time": SHIP} for i in range(BASES)]
request = {
    "kind": "simulate",
    "parts": [
        {"part": "a", "failure_rate": RATE, "turnaround": REPAIR, "local_repair": LOCAL, "local_turnaround": LOCAL_TIME}
    ],
    "sites": [{"site": "depot"}, *bases],
    "part_sites": [{"part": "a", "site": "depot", "stock": DEPOT_STOCK}]
    + [{"part": "a", "site": base["site"], "stock": 1} for base in bases],
}
rotable.run(request)
print_header("Seed", "Rotable, demands a second", "Backorders", "Event loop", "Backorders", "Times faster")
for seed in (1, 2, 3):
    random.seed(seed)
    start = time.perf_counter()
    result = rotable.run(request | {"seed": seed, "precision": 0.0015})
    ours, start = result.demands / (time.perf_counter() - start), time.perf_counter()
    backorders = event_loop(1_000_000)
    plain = 1_000_000 / (time.perf_counter() - start)
    print_row(
        seed, f"{ours:,.0f}", f"{result.backorders:.4f}", f"{plain:,.0f}", f"{backorders:.4f}", f"{ours / plain:.1f}"
    )
