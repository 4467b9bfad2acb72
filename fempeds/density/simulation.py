"""The model in time for a density: route, sense, choose a velocity, push forward."""

from functools import partial

import numpy as np

from fempeds.arrays import Floats, Integers
from fempeds.cell_lists import in_one_row
from fempeds.compiled import kernel
from fempeds.density.convoys import Convoys, Walkers, add_up
from fempeds.density.perception import Perception
from fempeds.density.population import Population
from fempeds.density.pressure import Pressure
from fempeds.density.push import PushForward
from fempeds.density.vectors import LANES
from fempeds.patches import Patches
from fempeds.people.streams import kin_of
from fempeds.simulation.gatekeeper import Gatekeeper
from fempeds.simulation.interface import Walking
from fempeds.simulation.navigation import Navigation
from fempeds.simulation.problem import Problem

# The density is linear in a cell up to this many times that of the greatest flow.
_LINEAR = 1.2


class DensitySimulation:
    """The measure μₙ of Cristiani, Piccoli and Tosin, as a density on triangles."""

    spread = None

    def __init__(self, problem: Problem, patches: Patches) -> None:
        self.problem, self.scenario, self.steps, self.time = problem, problem.scenario, 0, 0.0
        mesh, model, law = problem.mesh, problem.model, problem.law
        self.gatekeeper = Gatekeeper(problem)
        self.navigation = Navigation(problem, self.gatekeeper)
        self._population = population = Population(problem, patches)
        self.people, self.outside = population.people, population.outside
        self.resting, self.waiting_outside = population.resting, population.waiting_outside
        self.entered, self.served = population.entered, population.served
        self._patches, self._pressure = patches, law and Pressure(problem, law, patches)
        self._limit = (
            self._pressure.limit if self._pressure else np.full(mesh.cells, model.max_density)
        )
        # Without a speed law, each class has a direction of its own.
        kin = kin_of(problem.streams, LANES if law else 1)
        self._kin_of = {stream: number for number, own in enumerate(kin) for stream in own}
        ways = [self.navigation.goals[problem.streams[own[0]].goal] for own in kin]
        self._convoys = Convoys.of(kin, ways)
        self._walkers = Walkers.of(population.walking, len(kin), patches, population.appearing())
        self._total, self._awake = self._walkers.total, self._walkers.awake
        self._standing = np.zeros(mesh.cells)
        self._ever_stands = len(population.groups) > len(problem.streams)
        known = self.navigation, population, self._pressure
        self._perception = Perception(problem, patches, *known, self._convoys)
        self._transport = PushForward(
            mesh,
            patches,
            self._convoys,
            exits=len(mesh.tagged("exit")),
            counted=self.gatekeeper.edges,
            linear_below=_LINEAR * law.critical if law else 0.0,
            lenient=law is not None,
        )
        self.evacuated, self.crossed = self._transport.evacuated, self._transport.crossed
        # A density below this stays where it is. All of it together is a tenth of `negligible`.
        self._trace = 0.1 * problem.negligible / mesh.areas.sum() / len(kin)
        self._two_way_sources = np.flatnonzero(self.gatekeeper.fed.sum(axis=1) > 1).tolist()
        gated = self.gatekeeper.fed.any(axis=1) & np.isfinite(model.max_flow)
        population.admit(population.waiting_outside(0.0) * ~gated, self._limit)
        population.exchange(self._awake.cells, self.steps, self.time)
        self._add_up()

    def decide(self) -> None:
        """vₙ = w + νₙ[μₙ]."""
        self._route()
        standing = self._standing if self._ever_stands else self._standing[:0]
        self._perception.decide(self._walkers, standing, stands=self._stands)

    def move(self, step: float) -> None:
        """μₙ₊₁ = γₙ#μₙ, with γₙ(x) = x + vₙ(x)Δt."""
        population, gatekeeper, pressure = self._population, self.gatekeeper, self._pressure
        room = gatekeeper.room(self.time, self.evacuated)
        self.time = round(self.steps * self.problem.step + step, 9)
        self.steps += 1
        waiting = population.waiting_outside(self.time)
        awake = in_one_row(self._patches, self._awake.cells)
        self._patches.expect(len(awake))
        pressing = partial(pressure.advance, awake, self._total, step) if pressure else None
        with self._patches.meanwhile(pressing):
            self._transport.push(
                self._walkers,
                self.navigation.paces.free,
                step,
                self._limit_for_walkers(waiting),
                lambda asking: gatekeeper.allowed(asking, waiting, room, step),
            )
        if len(waiting):
            population.admit(gatekeeper.admitted(waiting), self._limit)
        population.exchange(self._awake.cells, self.steps, self.time)
        self._add_up()

    def _add_up(self) -> None:
        known = self._convoys, self._population.groups, self._trace
        self._stands = self._patches.share(add_up, *known, self._walkers, self._standing)
        self._inside = float(np.einsum("m,m", self._total, self.problem.mesh.areas))

    def _limit_for_walkers(self, waiting: Floats) -> Floats:
        """Those who leave by a door keep room for those who come in by it."""
        limit, areas = self._limit, self.problem.mesh.areas
        for number in self._two_way_sources:
            inflow, limit = self.problem.inflows[number], limit.copy()
            coming = self.gatekeeper.most_admitted(waiting)[number]
            limit[inflow.cells] -= coming * inflow.weights / areas[inflow.cells]
        return limit

    def _route(self) -> None:
        before, full = self.navigation.ways, self.gatekeeper.full(self.time, self.evacuated)
        paces = self.navigation.paces
        if self.navigation.route(self.time, self.steps, full, self._survey):
            self._perception.turn(self._awake)
            if paces is not self.navigation.paces:
                self._perception.take_up_paces(self._awake)
            for goal, way in self.navigation.ways.items():
                if not before or before[goal].across is not way.across:
                    self._transport.open(self.navigation.goals[goal], way.across)

    def _survey(self, groups: list[list[int]]) -> tuple[Floats, list[Floats]]:
        together, areas = self._walkers.together, self.problem.mesh.areas
        kin = (dict.fromkeys(self._kin_of[stream] for stream in streams) for streams in groups)
        return self._total, [together[list(own)].sum(axis=0) * areas for own in kin]

    def inside(self) -> float:
        return self._inside

    def density(self, crowd: int | None = None) -> Floats:
        groups, crowd_of = self._population.groups, self._population.crowd_of
        return self._total if crowd is None else groups[crowd_of == crowd].sum(axis=0)

    def walking(self, stream: int) -> Walking:
        kin, walkers = self._kin_of[stream], self._walkers
        cells = in_one_row(self._patches, walkers.moving[kin])
        walking = Walking(cells, np.empty(len(cells)), np.empty((len(cells), 2)))
        chosen = walkers.density[stream], walkers.direction[kin], walkers.speed[stream]
        known = self.problem.mesh.areas, self._total, self.navigation.paces.flow[stream]
        _make_good(*chosen, *self._transport.last_step(kin), *known, *walking)
        return walking

    def state(self) -> dict[str, Floats]:
        counts = {"evacuated": self.evacuated, "crossed": self.crossed}
        counts["shifts"] = self._transport.shifts.view(float)
        parts = self._population.state() | self.navigation.state() | self.gatekeeper.state()
        parts |= {"pressure": self._pressure.state} if self._pressure else {}
        return parts | counts | {"clock": np.array([self.steps, self.time])}

    def restore(self, saved: dict[str, Floats]) -> None:
        for name, array in (self._population.state() | {"evacuated": self.evacuated}).items():
            array[...] = saved.get(name, 0.0) if name == "served" else saved[name]
        if self._pressure:
            self._pressure.state[:] = saved.get("pressure", 0.0)
        self._transport.shifts.view(float)[:] = saved.get("shifts", 0.0)
        self.navigation.restore(saved)
        self.gatekeeper.restore(saved, self.crossed)
        self.steps, self.time = int(saved["clock"][0]), float(saved["clock"][1])
        self._awake.wake_all(self._patches)
        self._add_up()


@kernel
def _make_good(
    density: Floats,
    direction: Floats,
    speed: Floats,
    setting_out: Floats,
    held: Floats,
    areas: Floats,
    total: Floats,
    most_flow: Floats,
    cells: Integers,
    people: Floats,
    velocity: Floats,
) -> None:
    """The chosen velocity, times the share of those who got through in the last step."""
    for row, cell in enumerate(cells):
        share = 1 - held[cell] / setting_out[cell] if held[cell] > 0 else 1.0
        made = share * speed[cell]
        # A gate refuses the longest moves, so the share that got through flatters their speed.
        if share < 1:
            made = min(made, most_flow[cell] / total[cell])
        people[row] = density[cell] * areas[cell]
        velocity[row, 0], velocity[row, 1] = made * direction[cell, 0], made * direction[cell, 1]
