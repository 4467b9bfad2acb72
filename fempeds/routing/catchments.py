"""Which way, as places on the floor: each cell takes the pass with the least walk plus toll.

The tolls are set so that each pass gets the load that `queues` gave it. Of all the ways to share
those loads out, this has the least walking, and each catchment lies round its own pass.
"""

from collections.abc import Sequence

import numpy as np

from fempeds.arrays import Floats, Integers
from fempeds.routing.network import NONE, Network, Region
from fempeds.routing.queues import Graph, Parties

# Everybody is gathered into about this many parties. A fit has this many tries for each toll.
_PARTIES, _SWEEPS = 300, 12
# A catchment stays as it is while its load is right to this many seconds of its gate, and this
# share of itself.
_LEEWAY, _SHARE = 0.4, 0.015


def joint_graph(networks: Sequence[Network], capacities: Sequence[Floats]) -> Graph:
    """The networks of several goals, each with the persons/s of its people at every gate."""
    parts, passes, links = [], 0, 0
    for network, capacity in zip(networks, capacities, strict=True):
        gate = np.array([way.gate for way in network.passes], np.int64)
        parts.append(
            (
                gate + 1,
                _rounded(np.where(gate == NONE, 0.0, 1 / capacity[gate])),
                _rounded(network.remaining),
                np.where(network.onward < 0, NONE, network.onward + passes),
                network.links.indptr[:-1].astype(np.int64) + links,
                network.links.indices.astype(np.int64) + passes,
                _rounded(network.links.data),
            )
        )
        passes, links = passes + len(gate), links + network.links.nnz
    graph = Graph(*map(np.concatenate, zip(*parts, strict=True)))
    return graph._replace(link_starts=np.append(graph.link_starts, links))


def gather(
    networks: Sequence[Network], people: Sequence[Floats], chosen: Sequence[Integers]
) -> Parties | None:
    """The (m,) `people` of each goal, in parties of neighbours who have `chosen` the same pass."""
    size = sum(float(own.sum()) for own in people) / _PARTIES
    parts, offset = [], 0
    for network, own, choice in zip(networks, people, chosen, strict=True):
        for region in network.regions.values():
            rows = np.flatnonzero((own[region.cells] > 1e-5 * size) & (choice[region.cells] >= 0))
            if not len(rows):
                continue
            # The mesh keeps near cells near in its order.
            rows = rows[np.argsort(choice[region.cells[rows]], kind="stable")]
            weights, heading = own[region.cells[rows]], choice[region.cells[rows]]
            party = _rounded(np.cumsum(weights) / size) // 1 + _PARTIES * heading
            starts = np.flatnonzero(np.diff(party, prepend=-1))
            sizes = np.add.reduceat(weights, starts)
            walks = np.add.reduceat(region.walks[rows] * weights[:, None], starts) / sizes[:, None]
            first, count = np.full(
                (2, len(starts)), [[offset + region.passes.start], [walks.shape[1]]]
            )
            sizes, walks = _rounded(sizes), _rounded(walks.ravel())
            parts.append((sizes, heading[starts] + offset, first, count, walks))
        offset += len(network.passes)
    if not parts:
        return None
    parties = Parties(*map(np.concatenate, zip(*parts, strict=True)))
    return parties._replace(walk_starts=np.append(0, np.cumsum(parties.walk_starts)))


def _rounded(values: Floats) -> Floats:
    """To seven digits, so that rounding errors do not break the ties of an even crowd."""
    return values.astype(np.float32).astype(np.float64)


def shortest_tolls(network: Network) -> Floats:
    """Those under which everybody takes the shortest way. A gate is used in one direction."""
    remaining, reverse = network.remaining, network.reverse
    longer = (reverse != NONE) & (remaining > remaining[reverse])
    return np.where(longer, np.inf, remaining)


def fit_tolls(
    network: Network, people: Floats, loads: Floats, service: Floats, tolls: Floats
) -> None:
    """Change the `tolls` no more than is needed to give each pass its load of the (m,) `people`."""
    two_way, shortest = network.reverse != NONE, shortest_tolls(network)
    against = np.where(two_way, loads[network.reverse], 0.0)
    loads = np.maximum(loads - against, 0.0)
    usual = np.where(loads > 0, network.remaining, np.where(against > 0, np.inf, shortest))
    leeway = _LEEWAY / np.maximum(service, 0.1) + _SHARE * loads
    arriving: dict[int, list[int]] = {}
    for number in np.flatnonzero(loads).tolist():
        arriving.setdefault(network.passes[number].beyond, []).append(number)

    for name, region in network.regions.items():
        own = region.passes
        last, tolls[own] = tolls[own].copy(), usual[own]
        if np.isfinite(usual[own]).sum() < 2 or not loads[own].any():
            continue
        weights = people[region.cells]
        for number in arriving.get(name, ()):
            widths = network.widths[number]
            np.add.at(weights, network.landings[number], loads[number] * widths / widths.sum())
        last = np.where(np.isfinite(last) & np.isfinite(usual[own]), last, usual[own])
        guesses = _rounded(usual[own]), _rounded(last)
        tolls[own] = _fit(region, weights, loads[own], leeway[own], guesses)


def _fit(
    region: Region, weights: Floats, loads: Floats, leeway: Floats, guesses: tuple[Floats, Floats]
) -> Floats:
    rows = np.flatnonzero(weights > 1e-7 * weights.sum())
    walks, weights = _rounded(region.walks[rows]), _rounded(weights[rows])
    loads = loads * weights.sum() / loads.sum()

    def excess(tolls: Floats) -> Floats:
        return np.bincount((walks + tolls).argmin(axis=1), weights, len(tolls)) - loads

    for tolls in guesses:
        if (np.abs(wrong := excess(tolls)) <= leeway).all():
            return tolls
    best, least = tolls.copy(), np.abs(wrong).sum()
    for _ in range(_SWEEPS * len(tolls)):
        way = int((np.abs(wrong) / leeway).argmax())
        if abs(wrong[way]) <= leeway[way] / 2:
            break
        costs = walks + tolls
        costs[:, way] = np.inf
        # Each cell would take this pass at any toll under its own figure here.
        willing = costs.min(axis=1) - walks[:, way]
        order = np.argsort(-willing)
        taken = np.cumsum(weights[order]) - weights[order] / 2
        wanted = loads[way] + np.array([-0.25, 0.25]) * leeway[way]
        ends = willing[order[0]] + 1, willing[order[-1]] - 1
        tolls[way] = np.interp(wanted, taken, willing[order], *ends).mean()
        if np.abs(wrong := excess(tolls)).sum() < least:
            best, least = tolls.copy(), np.abs(wrong).sum()
    return best
