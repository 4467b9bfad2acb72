"""The shortest walk from every point to a line, straight from corner to corner.

As in Theta* (Nash and others, 2007), each point keeps the *anchor* at which its walk first bends
or ends, and offers it to its neighbours, who take it if they can see it. A point that was passed
already takes a better offer too.
"""

from typing import NamedTuple

import numpy as np

from fempeds.arrays import Floats, Integers
from fempeds.compiled import kernel, part
from fempeds.heaps import Heap, pop, push
from fempeds.meshing.mesh import Mesh
from fempeds.meshing.passages import corner_nodes
from fempeds.meshing.rays import distance_to, first_edge, next_edge

# Costs that differ by less are the same.
_SAME = 1e-7


class Terrain(NamedTuple):
    """The mesh, cut open along every wall.

    Attributes:
        corners: (3m, 2), the point at which each half-edge begins.
        across: (3m,), the half-edge beyond.
        nodes: (3m,), the node at each corner.
        fans: The corners in the order of their nodes, each node's beginning at its `fan_starts`.
        cost: (m,), what a metre of each cell counts as.
    """

    corners: Floats
    across: Integers
    nodes: Integers
    fans: Integers
    fan_starts: Integers
    cost: Floats

    @classmethod
    def of(cls, mesh: Mesh, across: Integers, cost: Floats) -> "Terrain":
        nodes = corner_nodes(across).ravel().astype(np.int64)
        starts = np.concatenate([[0], np.cumsum(np.bincount(nodes))])
        corners, fans = mesh.corners.reshape(-1, 2), np.argsort(nodes, kind="stable")
        return cls(corners, across.astype(np.int64), nodes, fans, starts, cost)


def shortest_walks(terrain: Terrain, edges: Integers) -> Floats:
    """Each node's cost of walking to the nearest of these half-edges, or ∞ if there is no way."""
    count = len(terrain.fan_starts) - 1
    best, scratch = np.full(count, np.inf), (np.zeros(count, np.int64), Heap.of(count))
    _spread(terrain, edges.astype(np.int64), float(terrain.cost.min()), *scratch, best)
    return best


@part
def _head(edge: int) -> int:
    return edge + 1 - 3 * (edge % 3 == 2)


@part
def _in_sight(
    terrain: Terrain, corner: int, x: float, y: float, node: int, other_node: int
) -> float:
    """The cost of the straight walk from a corner to (x, y), which lies on or between two nodes."""
    corners, first = terrain.corners, corner - corner % 3
    from_x, from_y = corners[corner, 0], corners[corner, 1]
    length = np.sqrt((x - from_x) ** 2 + (y - from_y) ** 2)
    # From just inside the cell, so that the line may graze a wall.
    from_x += 1e-6 * (
        corners[first, 0] + corners[first + 1, 0] + corners[first + 2, 0] - 3 * from_x
    )
    from_y += 1e-6 * (
        corners[first, 1] + corners[first + 1, 1] + corners[first + 2, 1] - 3 * from_y
    )
    dx, dy, done, cost = x - from_x, y - from_y, 0.0, 0.0
    edge = first_edge(corners, first // 3, from_x, from_y, dx, dy)
    for _ in range(len(corners)):
        cell = edge // 3
        for own in range(3 * cell, 3 * cell + 3):
            if terrain.nodes[own] == node or terrain.nodes[own] == other_node:
                return length * (cost + (1 - done) * terrain.cost[cell])
        share = max(distance_to(corners, edge, from_x, from_y, dx, dy), done)
        if share > 1 or terrain.across[edge] < 0:
            break
        cost, done = cost + (share - done) * terrain.cost[cell], share
        edge = next_edge(corners, terrain.across[edge], from_x, from_y, dx, dy)
    return np.inf


@part
def _aim(
    terrain: Terrain, edges: Integers, anchor: int, x: float, y: float
) -> tuple[int, float, float]:
    """The anchor for a walk from (x, y), and its point. An edge gives way to a nearer neighbour."""
    corners, nodes = terrain.corners, terrain.nodes
    if anchor >= 0:
        return anchor, corners[anchor, 0], corners[anchor, 1]
    own, least, found = -1 - anchor, np.inf, (anchor, x, y)
    for tail in edges:
        head = _head(tail)
        if tail == own or nodes[head] == nodes[own] or nodes[tail] == nodes[_head(own)]:
            ex, ey = corners[head, 0] - corners[tail, 0], corners[head, 1] - corners[tail, 1]
            along = (x - corners[tail, 0]) * ex + (y - corners[tail, 1]) * ey
            along = min(max(along / (ex * ex + ey * ey), 0.0), 1.0)
            to_x, to_y = corners[tail, 0] + along * ex, corners[tail, 1] + along * ey
            if (to_x - x) ** 2 + (to_y - y) ** 2 < least:
                least, found = (to_x - x) ** 2 + (to_y - y) ** 2, (-1 - tail, to_x, to_y)
    return found


@kernel
def _spread(
    terrain: Terrain, edges: Integers, cheapest: float, anchors: Integers, heap: Heap, best: Floats
) -> None:
    """An anchor is a corner, or −1 − e for the nearest point of one of the `edges`."""
    corners, nodes = terrain.corners, terrain.nodes
    for edge in edges:
        for end in (nodes[edge], nodes[_head(edge)]):
            best[end], anchors[end] = 0.0, -1 - edge
            push(heap, 0.0, end)
    while heap.size[0]:
        node = pop(heap)[1]
        for fan in range(terrain.fan_starts[node], terrain.fan_starts[node + 1]):
            own = terrain.fans[fan]
            for corner in (_head(own), _head(_head(own))):
                other, x, y = nodes[corner], corners[corner, 0], corners[corner, 1]
                step = np.sqrt((x - corners[own, 0]) ** 2 + (y - corners[own, 1]) ** 2)
                cost, through = best[node] + step * terrain.cost[own // 3], own
                anchor, to_x, to_y = _aim(terrain, edges, anchors[node], x, y)
                tail = anchor if anchor >= 0 else -1 - anchor
                head = tail if anchor >= 0 else _head(tail)
                least = best[nodes[tail]] + cheapest * np.sqrt((to_x - x) ** 2 + (to_y - y) ** 2)
                if least < best[other] - _SAME:
                    straight = _in_sight(terrain, corner, to_x, to_y, nodes[tail], nodes[head])
                    if best[nodes[tail]] + straight <= cost + _SAME:
                        cost, through = best[nodes[tail]] + straight, anchor
                if cost < best[other] - _SAME:
                    best[other], anchors[other] = cost, through
                    push(heap, cost, other)
