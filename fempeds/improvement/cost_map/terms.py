"""The ways in which an obstacle costs time, each estimated from the run without it.

The weights were tuned on small plans. verification/obstacle_costs.py checks them on others.
"""

from collections.abc import Iterator

import numpy as np

from fempeds.arrays import Flags, Floats
from fempeds.improvement.cost_map.adjoint import LastOut
from fempeds.improvement.cost_map.borders import Borders
from fempeds.improvement.cost_map.correction import Term
from fempeds.improvement.cost_map.footprints import Footprints, Walls
from fempeds.improvement.cost_map.traffic import Traffic
from fempeds.improvement.flows import Walks
from fempeds.routing.ways import Goal
from fempeds.scenario import Crowd, Distribution

_SECTION = 10  # points along each half of a cross-section
_BESIDE, _LEAST_WIDTH = 1.0, 0.3  # m
_MANY = 0.02  # of the people
_QUANTILES = (0.1, 0.3, 0.5, 0.7, 0.9)


class Estimate:
    """What some `footprints` on a storey would cost. Sums are in person-seconds."""

    def __init__(self, traffic: Traffic, storey: int, footprints: Footprints) -> None:
        self._traffic = traffic
        self._problem = problem = traffic.simulation.problem
        self._cells, self._storey, self._footprints = traffic.cells, storey, footprints
        self._walks, model = Walks(problem.mesh), problem.scenario.model
        self._weighing = model.routing == "quickest" and model.queue_weight > 0
        self._lasts = {goal: LastOut(traffic, self._walks, goal) for goal in traffic.passed}
        self._speed = float(np.mean([last.speed for last in self._lasts.values()]))
        bounds, self._crossed = traffic.spells()
        self._lapses, self._axes = np.diff(bounds), traffic.axes
        uses = np.array([np.hypot(*own[self._cells].T) + 1e-9 for own in traffic.passed.values()])
        # In each cell and spell: the share of a delay that no queue further on absorbs; how many
        # more wait for those who begin such a queue; and the people who are still to pass it.
        self._felt, self._leading, self._backlog = np.zeros((3, *self._crossed.shape))
        for last, use in zip(self._lasts.values(), uses / uses.sum(axis=0), strict=True):
            slope = np.diff(last.at(self._cells, bounds), axis=1) / self._lapses
            self._felt += use[:, None] * slope.clip(0, 1)
            self._leading += use[:, None] * np.maximum(slope - 1, 0)
            self._backlog += use[:, None] * last.backlog(self._cells, bounds[1:])
        self._flow = np.exp(0.5j * np.angle(footprints.mean(self._axes**2)))
        self._across = footprints.reach(1j * self._flow) + footprints.reach(-1j * self._flow)
        self._gaps = gaps = footprints.gaps(Walls(problem.mesh, self._cells), self._flow)
        self._width = np.where(gaps.widths < problem.model.min_gap, 0, gaps.widths).sum(axis=1)

    def terms(self) -> list[Term]:
        """Each in seconds of the mean time to leave."""
        found = *self._displacing(), *self._diverting(), *self._rounding(), *self._narrowing()
        return [Term(sums / self._problem.people, *weight) for sums, *weight in found]

    def _crowds(self, goal: Goal) -> Iterator[tuple[Crowd, Floats]]:
        """Each that has people who are bound there, with those in each cell."""
        problem = self._problem
        for number, crowd in enumerate(problem.scenario.crowds):
            share = sum(s.share for s in problem.streams if (s.crowd, s.goal) == (number, goal))
            if (people := share * problem.start[number] * problem.mesh.areas).any():
                yield crowd, people

    def _displacing(self) -> Iterator[tuple[Floats, float, float]]:
        """Those on whose floor it stands start elsewhere."""
        problem, footprints, cells = self._problem, self._footprints, self._cells
        mesh, area = problem.mesh, footprints.shape.area
        saved = np.zeros(mesh.cells)
        for goal, last in self._lasts.items():
            for crowd, people in self._crowds(goal):
                cost = last.at(np.arange(mesh.cells), _starts(crowd.delay)).mean(axis=1)
                # Those who weigh the queues make them end together.
                cost -= last.usual(cost, people > 0) if self._weighing else 0.0
                saved += people / mesh.areas * (cost @ people / people.sum() - cost)
        moved = area * footprints.mean(saved[cells])
        yield (moved, 0.5, 0.7) if self._weighing else (moved, 1.0, 0.2)
        # The rest stand closer, and so those who start beside an exit fill it sooner.
        exits = np.concatenate([tag.edges for tag in mesh.tagged("exit").values()])
        beside = np.exp(-self._walks.to(exits) / _BESIDE) * mesh.areas
        for density in problem.start[problem.start.any(axis=1)]:
            share = density @ beside / (density @ mesh.areas)
            yield (
                -area * share * footprints.mean(density[cells]),
                0.0 if self._weighing else 4.0,
                6.0,
            )

    def _diverting(self) -> Iterator[tuple[Floats, float, float]]:
        """Of those who do not weigh the queues, some change their exit, or their way to it."""
        footprints, cells = self._footprints, self._cells
        switched, conducting, damping = np.zeros((3, len(footprints.places)))
        for goal, last in self._lasts.items():
            crowds = [people for _, people in self._crowds(goal)]
            if crowds and goal.exits and not self._weighing:
                borders = Borders(self._traffic, goal, last, np.sum(crowds, axis=0))
                switched += borders.switching(self._storey, footprints)
                conducting += footprints.mean(borders.hole_costs[0, cells])
                damping += footprints.mean(borders.hole_costs[1, cells])
        yield switched, 0.9, 0.4
        # A hole in the open stops twice its own area's flux, and more between walls.
        stopped = 2 + self._across / np.maximum(self._width, _LEAST_WIDTH)
        yield footprints.shape.area * (stopped * conducting + damping), 0.7, 0.5

    def _rounding(self) -> Iterator[tuple[Floats, float, float]]:
        """People walk round it, bunch as they do, and come less evenly to a gate behind it."""
        crossed, felt, lasts = self._crossed, self._felt, self._lasts.values()
        fullness = crossed / self._lapses / self._problem.model.max_flow
        to_gate = np.min([last.to_gate[self._cells] for last in lasts], axis=0)
        for shares, weight, spread in (
            (felt, 0.3, 1.0) if self._weighing else (felt, 0.1, 0.4),
            (felt * fullness, 0.5, 1.5),
            (self._leading, 0.3, 0.3),
            (np.exp(-to_gate)[:, None], 0.2 if self._weighing else 0.05, 0.1),
        ):
            passing = self._footprints.mean((crossed * shares).sum(axis=1))
            yield passing * self._across**2 / self._speed, weight, spread

    def _narrowing(self) -> Iterator[tuple[Floats, float, float]]:
        """The gaps beside it pass fewer than came, or so many that people slow down in them."""
        model, lapses, footprints = self._problem.model, self._lapses, self._footprints
        capacity = np.maximum(self._width, _LEAST_WIDTH) * model.max_flow
        people, felt = (self._through(own) for own in (self._crossed, self._crossed * self._felt))
        # A queue further on goes on as before, for as long as others keep it fed.
        behind = people.sum(axis=1, keepdims=True) - people.cumsum(axis=1)
        others = np.maximum(self._backlog[footprints.find(footprints.places)] - behind, 0)
        yield _queued(people, lapses, capacity, others), 0.9, 0.15
        yield _queued(people, lapses, 0.8 * capacity, others), 0.06, 0.1
        fullness = np.minimum(people / lapses / capacity[:, None], 1.5)
        yield (felt * fullness**2).sum(axis=1) * self._across / self._speed, 0.15, 0.4

    def shut(self) -> Flags:
        """(p,): where it leaves no gap in somebody's only way, or in one that many take."""
        footprints, start = self._footprints, self._problem.start.sum(axis=0)[self._cells]
        people = self._through(self._crossed.sum(axis=1, keepdims=True))[:, 0]
        people -= 1 + 2 * footprints.shape.area * footprints.mean(start)
        least = np.where(self._gaps.only_way, 0, _MANY * self._problem.people)
        return (self._width == 0) & (people > least)

    def _through(self, crossed: Floats) -> Floats:
        """(p, s): the people through each cross-section, from those over a metre of each cell."""
        places, people = self._footprints.places, np.zeros((len(self._flow), crossed.shape[1]))
        axes = np.append(self._axes / np.maximum(np.abs(self._axes), 1e-12), 0)
        # With signs, so that those who cross one half and come back by the other do not count.
        for side, end in zip((1, -1), self._gaps.ends.T, strict=True):
            step = (end - places) / _SECTION
            for number in range(_SECTION):
                cell = self._footprints.find(places + (number + 0.5) * step)
                onward = axes[cell] * np.sign((axes[cell] * self._flow.conj()).real)
                people += side * (onward.conj() * step).imag[:, None] * crossed[cell]
        return np.abs(people)


def _starts(delay: float | Distribution) -> Floats:
    if isinstance(delay, Distribution):
        return np.array([delay.quantile(share) for share in _QUANTILES])
    return np.array([delay])


def _queued(people: Floats, lapses: Floats, capacity: Floats, absorbed: Floats) -> Floats:
    """(p,): the person-seconds that are waited, if (p, s) people come in these spells.

    In each spell, the first so many of a queue are `absorbed`, and do not count.
    """
    queue, total = np.zeros((2, len(people)))
    for come, lapse, free in zip(people.T, lapses, absorbed.T, strict=True):
        queue = np.maximum(queue + come - capacity * lapse, 0)
        total += np.maximum(queue - free, 0) * lapse
    return total + queue**2 / capacity / 2
