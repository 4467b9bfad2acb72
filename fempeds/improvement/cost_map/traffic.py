"""What the map needs of the run without the obstacle."""

import numpy as np

from fempeds.arrays import Floats
from fempeds.simulation.interface import FloorSimulation
from fempeds.studies.gate_flows import gate_counts

_MOST_SPELLS = 64


class Traffic:
    """Adds up what a simulation shows, each time that `look` is called.

    Attributes:
        cells: (k,), those of the storey.
        times: When it looked, with the (gates,) `counts` by then.
        passed: By goal, the (m, 2) persons who have crossed a metre of each cell.
    """

    def __init__(self, simulation: FloorSimulation, storey: int) -> None:
        self.simulation, mesh = simulation, simulation.problem.mesh
        self.cells = np.flatnonzero(mesh.surface == storey)
        self.times, self.counts = [0.0], [gate_counts(simulation)]
        self.passed = {own.goal: np.zeros((mesh.cells, 2)) for own in simulation.problem.streams}
        self._turned = np.zeros(mesh.cells, complex)
        self._metres, self._timed = np.zeros((2, mesh.cells))
        self._spells: list[Floats] = []
        self._looks = 1

    def look(self) -> None:
        simulation, mesh = self.simulation, self.simulation.problem.mesh
        lapse, metres = simulation.time - self.times[-1], np.zeros(mesh.cells)
        if not lapse:
            return
        for number, stream in enumerate(simulation.problem.streams):
            cells, people, velocity = simulation.walking(number)
            way = velocity @ np.array([1, 1j])
            flux = lapse * people * way / mesh.areas[cells]
            np.add.at(metres, cells, np.abs(flux))
            np.add.at(self.passed[stream.goal], cells, np.column_stack([flux.real, flux.imag]))
            # By twice their angle, so that crowds who meet head-on do not cancel.
            np.add.at(self._turned, cells, flux * way / np.maximum(np.abs(way), 1e-9))
        if (len(self.times) - 1) % self._looks == 0:
            if len(self._spells) == _MOST_SPELLS:
                pairs = zip(self._spells[::2], self._spells[1::2], strict=True)
                self._spells, self._looks = [a + b for a, b in pairs], 2 * self._looks
            self._spells.append(np.zeros(len(self.cells)))
        self._spells[-1] += metres[self.cells]
        self._metres += metres
        self._timed += metres * self.times[-1]
        self.times.append(simulation.time)
        self.counts.append(gate_counts(simulation))

    def spells(self) -> tuple[Floats, Floats]:
        """The (s + 1,) bounds of spells, and the (k, s) persons who crossed a metre in each."""
        bounds = np.append(self.times[: -1 : self._looks], self.times[-1])
        return bounds, np.column_stack(self._spells)

    def passing_times(self) -> Floats:
        """(m,): the mean time at which people walk in each cell."""
        return self._timed / np.maximum(self._metres, 1e-9)

    @property
    def axes(self) -> np.ndarray:
        """(k,): the line along which people walk, as a complex number of the size of their flow."""
        turned = self._turned[self.cells]
        return np.abs(turned) * np.exp(0.5j * np.angle(turned))
