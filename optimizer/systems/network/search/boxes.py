"""A bound on a family's least value, by branch and bound nested down the tree of sites.

Once a site's stock of every member is fixed, its children are independent. A box is a range of those stocks. It is
charged for its lowest corner, and passes down the backorders of its highest. The box of least bound is split first, so
that whenever the work runs out, that bound holds for all.
"""

from optimizer.systems.network.search.bases import best_at_base
from optimizer.systems.network.search.compiling import entry, inner
from optimizer.systems.network.search.layout import Boxes, Family
from optimizer.systems.network.search.shortage import loss_at, pass_on, pipeline_of

_DUE, _NONE, _ALL = -1.0, -1, 1 - 1e-14
_INNER_SHARE = 0.25
"""Of a box's spread: the tolerance to which a hub below it is bounded. A wide box needs no fine answer."""
_STALE = 0.5
"""The upper half of a box passes down what the whole did, and keeps its children's bounds until it is this narrow."""


@inner
def _push(boxes: Boxes, depth: int, box: int) -> None:
    frame, slots = boxes.frames[depth], boxes.slots
    if slots[box].bound < frame.cutoff:
        heap, at = boxes.heap[frame.first :], frame.open
        frame.open += 1
        while at and slots[heap[(at - 1) // 2]].bound > slots[box].bound:
            heap[at], at = heap[(at - 1) // 2], (at - 1) // 2
        heap[at] = box


@inner
def _pop(boxes: Boxes, depth: int) -> None:
    frame, slots, at = boxes.frames[depth], boxes.slots, 0
    frame.open -= 1
    heap = boxes.heap[frame.first :]
    while 2 * at + 1 < frame.open:
        child = 2 * at + 1
        if child + 1 < frame.open and slots[heap[child + 1]].bound < slots[heap[child]].bound:
            child += 1
        if slots[heap[child]].bound >= slots[heap[frame.open]].bound:
            break
        heap[at], at = heap[child], child
    heap[at] = heap[frame.open]


@inner
def _spread(family: Family, boxes: Boxes, box: int) -> tuple[float, int]:
    """What the highest corner costs more than the lowest, and the member that has most of that."""
    total, most, widest = 0.0, 0.0, 0
    for member in range(len(family.members)):
        own = family.members[member].price * (boxes.corners[box, 1, member] - boxes.corners[box, 0, member])
        total += own
        if own > most:
            most, widest = own, member
    return total, widest


@inner
def _trim(family: Family, boxes: Boxes, depth: int, box: int) -> None:
    """To what the room below the cutoff can buy."""
    room, corners = max(boxes.frames[depth].cutoff - boxes.slots[box].bound, 0.0), boxes.corners
    for member in range(len(family.members)):
        if family.members[member].price * (corners[box, 1, member] - corners[box, 0, member]) > room:
            corners[box, 1, member] = corners[box, 0, member] + int(room / family.members[member].price)


@inner
def _open(family: Family, boxes: Boxes, depth: int, site: int, cutoff: float, tolerance: float) -> None:
    frame, box = boxes.frames[depth], boxes.frames[depth].first
    frame.used, frame.open, frame.current, frame.site, frame.cutoff, frame.tolerance = (
        1,
        0,
        _NONE,
        site,
        cutoff,
        tolerance,
    )
    boxes.slots[box].bound, boxes.slots[box].solved_at = 0.0, _DUE
    for child in range(boxes.below.shape[1]):
        boxes.below[box, child] = 0.0
    for member in range(len(family.members)):
        cell = family.cells[site, member]
        boxes.corners[box, 0, member], boxes.corners[box, 1, member] = cell.low, cell.high
        boxes.slots[box].bound += family.members[member].price * cell.low
    _push(boxes, depth, box)


@inner
def _split(family: Family, boxes: Boxes, depth: int, box: int) -> None:
    frame, corners, slots, member = boxes.frames[depth], boxes.corners, boxes.slots, _spread(family, boxes, box)[1]
    upper = frame.first + frame.used
    frame.used += 1
    for other in range(len(family.members)):
        corners[upper, 0, other], corners[upper, 1, other] = corners[box, 0, other], corners[box, 1, other]
    for child in range(boxes.below.shape[1]):
        boxes.below[upper, child] = boxes.below[box, child]
    corners[box, 1, member] = (corners[box, 0, member] + corners[box, 1, member]) // 2
    corners[upper, 0, member] = corners[box, 1, member] + 1
    slots[upper].bound = slots[box].bound + family.members[member].price * (
        corners[upper, 0, member] - corners[box, 0, member]
    )
    _trim(family, boxes, depth, upper)
    is_stale = _spread(family, boxes, upper)[0] < _STALE * slots[box].solved_at
    slots[upper].solved_at, slots[box].solved_at = _DUE if is_stale else slots[box].solved_at, _DUE
    _push(boxes, depth, box)
    _push(boxes, depth, upper)


@inner
def _begin(family: Family, boxes: Boxes, depth: int, box: int) -> None:
    """Works out the box at its own site."""
    frame, own = boxes.frames[depth], 0.0
    _trim(family, boxes, depth, box)
    for member in range(len(family.members) - 1, -1, -1):
        cell = family.cells[frame.site, member]
        cell.lo, cell.hi = boxes.corners[box, 0, member], boxes.corners[box, 1, member]
        own += family.members[member].price * cell.lo
        pass_on(family, frame.site, member)
    loss, holes = loss_at(family, frame.site, pipeline_of(family, frame.site, 0), family.cells[frame.site, 0].hi)
    frame.own, frame.current, frame.next_child = own + loss + family.whole[0].slope * holes, box, 0


@inner
def _go_on(family: Family, boxes: Boxes, depth: int) -> bool:
    """Bounds the current box's children, each with the cutoff that the others leave. True if it came to a hub."""
    frame, box = boxes.frames[depth], boxes.frames[depth].current
    total, spread = frame.own, _spread(family, boxes, box)[0]
    for known in boxes.below[box]:
        total += known
    while total < frame.cutoff * _ALL and boxes.children[frame.site, frame.next_child] != _NONE:
        child, known = boxes.children[frame.site, frame.next_child], boxes.below[box, frame.next_child]
        if family.sites[child].end > child + 1:
            _open(
                family,
                boxes,
                depth + 1,
                child,
                frame.cutoff - total + known,
                max(_INNER_SHARE * spread, frame.tolerance),
            )
            return True
        found = max(best_at_base(family, child, frame.cutoff - total + known), known)
        total, boxes.below[box, frame.next_child] = total + found - known, found
        frame.next_child += 1
    slot, frame.current = boxes.slots[box], _NONE
    slot.bound, slot.solved_at = max(total, slot.bound) if total < frame.cutoff * _ALL else frame.cutoff, spread
    _push(boxes, depth, box)
    return False


@entry
def least_value(family: Family, boxes: Boxes, top: int, cutoff: float, tolerance: float, most_work: int) -> float:
    """No stock from the ``top`` site down is below this, at the members' ``price`` and the tangent. It is the
    ``cutoff`` if the work allows. Otherwise that site takes the stock of the box which it ended on, and its hubs can be
    searched.
    """
    if len(family.sites) == 1:
        return best_at_base(family, 0, cutoff)
    depth = 0
    _open(family, boxes, depth, top, cutoff, tolerance)
    while True:
        frame = boxes.frames[depth]
        if frame.current != _NONE:
            depth += _go_on(family, boxes, depth)
            continue
        box, found = boxes.heap[frame.first], frame.cutoff
        if frame.open:
            found, is_due = boxes.slots[box].bound, boxes.slots[box].solved_at == _DUE
            can_split = _spread(family, boxes, box)[0] > frame.tolerance and frame.used < frame.room
            if family.whole[0].work < most_work and (is_due or can_split):
                _pop(boxes, depth)
                if is_due:
                    _begin(family, boxes, depth, box)
                else:
                    _split(family, boxes, depth, box)
                continue
        if depth == 0:
            for member in range(len(family.members) - 1, -1, -1):
                cell = family.cells[top, member]
                cell.lo = cell.hi = cell.stock = boxes.corners[box, 1, member] if frame.open else cell.stock
                pass_on(family, top, member)
            return found
        depth -= 1
        above = boxes.frames[depth]
        boxes.below[above.current, above.next_child] = max(boxes.below[above.current, above.next_child], found)
        above.next_child += 1
