"""Which way: how many take each pass, once nobody can gain by taking another.

People are gathered into parties, and each gate is a queue that serves them in turn. A party counts
on being the last of any queue that it meets. Round by round the parties who would gain change their
path, those with the shortest detour first, until the queues that share people end together.
"""

from typing import NamedTuple

import numpy as np

from fempeds.arrays import Floats, Integers
from fempeds.compiled import kernel, part
from fempeds.heaps import Heap, clear, pop, push

_ROUNDS = 30
# A path through more passes than this is cut short, to bound the memory.
_MOST_LEGS = 600
# In seconds: the least gain for which a party changes its path; what it adds for leaving the way
# that it is on; and how long before a queue begins it still counts on meeting it.
_LEAST_GAIN, _RELUCTANCE, _EARLY = 0.5, 2.0, 2.0
# This share of a detour costs nothing while a party has a lead.
_FORGIVEN = 0.8
_BEGINS, _ENDS = 0, 1


class Graph(NamedTuple):
    """The passes of every goal. Times are in seconds.

    Attributes:
        gate: The queue of each. Passes that share a gate share its time.
        service: What one person takes of that time.
        remaining: The shortest walk from it to the goal.
        onward: The next pass on that walk, or a negative number at the goal.
        link_starts: Where its entries begin in `link_passes` and `link_walks`.
    """

    gate: Integers
    service: Floats
    remaining: Floats
    onward: Integers
    link_starts: Integers
    link_passes: Integers
    link_walks: Floats


class Parties(NamedTuple):
    """People who stand near each other.

    Attributes:
        heading: The pass that each party now makes for.
        first_pass: That of its region.
        walk_starts: Where its `walks` to the region's passes begin.
    """

    people: Floats
    heading: Integers
    first_pass: Integers
    walk_starts: Integers
    walks: Floats


class _Paths(NamedTuple):
    """For each party, the `passes` that it takes and the `walks` to each, up to its `length`."""

    passes: Integers
    walks: Floats
    length: Integers


class _Search(NamedTuple):
    """Room for A*. For each pass: the best way to it so far, and the party that has `seen` it."""

    costs: Floats
    times: Floats
    leads: Floats
    walked: Floats
    before: Integers
    seen: Integers
    heap: Heap


def balanced_loads(graph: Graph, parties: Parties, weight: float) -> tuple[Floats, float]:
    """How many will take each pass, and when the last queue ends.

    A second of waiting counts as `weight` seconds of walking.
    """
    shape = len(parties.people), min(len(graph.gate), _MOST_LEGS)
    held, offered = (
        _Paths(np.zeros(shape, np.int64), np.zeros(shape), np.zeros(shape[0], np.int64))
        for _ in range(2)
    )
    _take_shortest(graph, parties, held)
    busy, detours = np.zeros((graph.gate.max() + 1, 2)), np.zeros(shape[0])
    for _ in range(_ROUNDS):
        busy[:], legs, count = 0.0, np.zeros_like(held.length), len(graph.gate)
        _serve(graph, parties, held, legs, Heap.of(len(legs)), busy.copy(), busy)
        search = _Search._make([*np.empty((4, count)), *np.full((2, count), -1), Heap.of(count)])
        _offer(graph, parties, held, busy, busy.copy(), weight, search, offered, detours)
        order = np.argsort(detours, kind="stable")[: np.isfinite(detours).sum()]
        if not _change(graph, parties, held, offered, order, busy, weight):
            break
    taken = np.arange(shape[1]) < held.length[:, None]
    loads = np.bincount(held.passes[taken], np.repeat(parties.people, held.length), len(graph.gate))
    return loads, float(busy[:, _ENDS].max())


@kernel
def _take_shortest(graph: Graph, parties: Parties, paths: _Paths) -> None:
    for party in range(len(parties.people)):
        way = parties.heading[party]
        walk = parties.walks[parties.walk_starts[party] + way - parties.first_pass[party]]
        for leg in range(paths.passes.shape[1]):
            paths.passes[party, leg], paths.walks[party, leg] = way, walk
            paths.length[party] = leg + 1
            if graph.onward[way] < 0:
                break
            way, walk = graph.onward[way], graph.remaining[way] - graph.remaining[graph.onward[way]]


@kernel
def _serve(
    graph: Graph,
    parties: Parties,
    paths: _Paths,
    legs: Integers,
    arrivals: Heap,
    current: Floats,
    busy: Floats,
) -> None:
    """Pass everybody through, and leave in `busy` the beginning and end of each longest queue."""
    for party in range(len(legs)):
        push(arrivals, paths.walks[party, 0], party)
    while arrivals.size[0]:
        time, party = pop(arrivals)
        way = paths.passes[party, legs[party]]
        gate = graph.gate[way]
        if time > current[gate, _ENDS] + 1e-6:
            current[gate, _BEGINS] = time
        time = max(time, current[gate, _ENDS])
        current[gate, _ENDS] = time + parties.people[party] * graph.service[way]
        if current[gate, _ENDS] - current[gate, _BEGINS] > busy[gate, _ENDS] - busy[gate, _BEGINS]:
            busy[gate, _BEGINS], busy[gate, _ENDS] = current[gate, _BEGINS], current[gate, _ENDS]
        legs[party] += 1
        if legs[party] < paths.length[party]:
            push(arrivals, time + paths.walks[party, legs[party]], party)


@part
def _leg(
    graph: Graph,
    busy: Floats,
    before: int,
    way: int,
    walk: float,
    people: float,
    weight: float,
    so_far: tuple[float, float, float],
) -> tuple[float, float, float]:
    """The time, the cost and the lead after a walk from the pass `before` and a wait at the next.

    Those who make a detour after a queue need not be its last. They have a lead of half its wait.
    """
    time, cost, lead = so_far
    detour = walk + graph.remaining[way] - graph.remaining[before] if before >= 0 else 0.0
    gained, gate, wait = min(max(detour, 0.0), lead), graph.gate[way], 0.0
    time += walk - gained
    if time >= busy[gate, _BEGINS] - _EARLY:
        wait = max(busy[gate, _ENDS] + people * graph.service[way] - time, 0.0)
    cost += walk + weight * wait - _FORGIVEN * min(weight, 1.0) * gained
    return time + wait, cost, max(lead - gained, wait / 2)


@part
def _cost(
    graph: Graph, parties: Parties, paths: _Paths, party: int, busy: Floats, weight: float
) -> float:
    so_far = 0.0, _RELUCTANCE * (paths.passes[party, 0] != parties.heading[party]), 0.0
    before, people = -1, parties.people[party]
    for leg in range(paths.length[party]):
        way, walk = paths.passes[party, leg], paths.walks[party, leg]
        so_far, before = _leg(graph, busy, before, way, walk, people, weight, so_far), way
    return so_far[1]


@part
def _join(graph: Graph, paths: _Paths, party: int, people: float, busy: Floats) -> None:
    """Lengthen the queues along a path by some people, or shorten them by a negative number."""
    time = 0.0
    for leg in range(paths.length[party]):
        way, time = paths.passes[party, leg], time + paths.walks[party, leg]
        gate = graph.gate[way]
        if people > 0:
            busy[gate, _BEGINS] = min(busy[gate, _BEGINS], time)
            busy[gate, _ENDS] = max(busy[gate, _ENDS], time)
        busy[gate, _ENDS] += people * graph.service[way]


@kernel
def _offer(
    graph: Graph,
    parties: Parties,
    held: _Paths,
    busy: Floats,
    without: Floats,
    weight: float,
    search: _Search,
    offered: _Paths,
    detours: Floats,
) -> None:
    """Find each party's best path by A*. Its detour is ∞ where that is no better than its own.

    `without` begins as a copy of `busy`, and holds the queues without the party.
    """
    costs, times, leads, walked, before, seen, heap = search
    for party in range(len(detours)):
        people, first, start = (
            parties.people[party],
            parties.first_pass[party],
            parties.walk_starts[party],
        )
        _join(graph, held, party, -people, without)
        bound = _cost(graph, parties, held, party, without, weight) - _LEAST_GAIN
        way, detours[party] = -1, np.inf
        clear(heap)
        while True:
            if way >= 0 and graph.onward[way] < 0:
                detours[party] = 0.0
                break
            low = start if way < 0 else graph.link_starts[way]
            high = parties.walk_starts[party + 1] if way < 0 else graph.link_starts[way + 1]
            for link in range(low, high):
                if way < 0:
                    other, walk = first + link - start, parties.walks[link]
                    so_far = 0.0, _RELUCTANCE * (other != parties.heading[party]), 0.0
                else:
                    other, walk = graph.link_passes[link], graph.link_walks[link]
                    so_far = times[way], costs[way], leads[way]
                time, cost, lead = _leg(graph, without, way, other, walk, people, weight, so_far)
                if cost + graph.remaining[other] < bound and (
                    seen[other] != party or cost < costs[other]
                ):
                    times[other], costs[other], leads[other], walked[other] = time, cost, lead, walk
                    before[other], seen[other] = way, party
                    push(heap, cost + graph.remaining[other], other)
            if not heap.size[0]:
                break
            way = pop(heap)[1]
        for leg in range(held.length[party]):
            gate = graph.gate[held.passes[party, leg]]
            without[gate, _ENDS] = busy[gate, _ENDS]
            detours[party] -= held.walks[party, leg]
        if detours[party] < np.inf:
            legs, earlier = 0, way
            while earlier >= 0 and legs < offered.passes.shape[1]:
                legs, earlier = legs + 1, before[earlier]
            offered.length[party] = legs
            for leg in range(legs - 1, -1, -1):
                offered.passes[party, leg], offered.walks[party, leg] = way, walked[way]
                detours[party] += walked[way]
                way = before[way]
            detours[party] += np.inf if earlier >= 0 else 0.0


@kernel
def _change(
    graph: Graph,
    parties: Parties,
    held: _Paths,
    offered: _Paths,
    order: Integers,
    busy: Floats,
    weight: float,
) -> bool:
    """Let each party in turn take its offer, if it still gains. Say whether any did."""
    changed = False
    for party in order:
        people = parties.people[party]
        _join(graph, held, party, -people, busy)
        own = _cost(graph, parties, held, party, busy, weight)
        if _cost(graph, parties, offered, party, busy, weight) < own - _LEAST_GAIN:
            changed, held.length[party] = True, offered.length[party]
            for leg in range(held.length[party]):
                held.passes[party, leg] = offered.passes[party, leg]
                held.walks[party, leg] = offered.walks[party, leg]
            _join(graph, held, party, people, busy)
        else:
            for leg in range(held.length[party]):
                way = held.passes[party, leg]
                busy[graph.gate[way], _ENDS] += people * graph.service[way]
    return changed
