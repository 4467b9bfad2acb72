"""How closely people stand in a queue: loosely in a corridor, and tightly where it narrows.

Along the routes w, σ is the width of the queue's rim over its width here. The pressure P, in
metres, builds up for as long as the queue is narrower than it was:

    ∇·(σw) = (1 − σ)/ℓ,   w·∇P = σ − 1 − P/ℓ,   with σ = 1 and P = 0 outside a queue.

People then accept a spacing that is s = 1 + `pressing` P times as close. They read the speed law at
ρ/s, and close up to s times `queue_density`.
"""

import numpy as np
from numba import uintp

from fempeds.arrays import Floats, Integers
from fempeds.behaviour.speed_laws import SpeedLaw
from fempeds.behaviour.velocity import Pace
from fempeds.cell_lists import CellList, listed
from fempeds.compiled import kernel
from fempeds.patches import Crew, Patches, next_patch
from fempeds.simulation.problem import Problem

# ℓ, the metres over which pressure fades in a queue, and where people walk freely.
_FADING, _FADING_FREELY = 2.5, 0.3
# It also spreads to each neighbour in the queue, as if through this many metres of open edge.
_SPREADING = 0.25
# The pressure fades as if people walked freely where σ − 1 is well under this. σ begins again from
# 1 beyond a gate, whose walls take the pressure.
_HOLDING = 0.15
# σ − 1 stops here. Where routes meet in a point, it would grow without end.
_NARROWEST = 20.0
# The pressure is passed forward at this many m/s.
_PASSING = 3.0
# A queue begins at this share of the density of the greatest flow, and is one in full at that.
_ONSET = 0.7
# In persons/m²: a crowd that was put closer than a queue stands may close up by the first of these,
# and people squeeze past those who stand still at the second.
_SLACK, _SQUEEZE = 0.3, 1.5
# A cell holds this many times the density that carries its greatest flow at the free speed.
_AMPLE = 1.5


class Pressure:
    """Passes the pressure one cell or more forward in each step.

    Attributes:
        state: (m, 2), σ − 1 and P.
        closeness: (m,), s.
        limit: (m,), the density up to which each cell accepts people.
    """

    def __init__(self, problem: Problem, law: SpeedLaw, patches: Patches) -> None:
        mesh, model, start = problem.mesh, problem.model, problem.start.sum(axis=0)
        self._model, self._law, self._patches = model, law, patches
        self._loose = min(model.queue_density, model.max_density)
        self._least = self._start = np.clip(start + _SLACK, self._loose, model.max_density)
        sides = np.roll(mesh.corners, -1, axis=1) - mesh.corners
        self._normals = sides[:, :, ::-1] * (1.0, -1.0)
        # Nobody presses on a stair. Its cells come last.
        self._flat_areas = mesh.areas[mesh.surface < mesh.storeys]
        own = np.arange(3 * mesh.cells)
        self._neighbours = (np.where(mesh.twins < 0, own, mesh.twins) // 3).reshape(-1, 3)
        self._ungated = np.ones((mesh.cells, 3))
        for gate in problem.gates:
            self._ungated.ravel()[gate.edges] = 0.0
        self.state, self.closeness = np.zeros((mesh.cells, 2)), np.ones(mesh.cells)
        self.limit = self._least.copy()

    def make_room(self, paces: Pace) -> None:
        """Where people are slow, as on an escalator, its capacity takes more than a queue holds."""
        needed = np.nan_to_num(paces.flow / paces.free, posinf=0.0).max(axis=0)
        self._least = np.clip(_AMPLE * needed, self._start, self._model.max_density)

    def settle(self, awake: CellList, heading: Floats, standing: Floats, *, mixed: bool) -> None:
        """Find s and the limits.

        Args:
            heading: (m, 2), the mean of the directions of those who walk.
            standing: (m,), the density of those who do not, or no rows.
            mixed: Whether people may meet head on, and so press on each other.
        """
        most, self._heading = self._model.max_density, heading
        known = self._model.pressing, self._loose, most, self._least
        crowd = awake, self.state, heading, mixed, standing
        self._patches.share(_close_up, *crowd, *known, self.closeness, self.limit)

    def advance(self, cells: Integers, total: Floats, step: float) -> None:
        """One step in some cells, for everybody's density."""
        known = self._normals, self._neighbours, self._ungated, self._flat_areas, self._law.critical
        _pass_forward(cells, *known, total, self._heading, 1 / (_PASSING * step), self.state)


@kernel
def _pass_forward(
    cells: Integers,
    normals: Floats,
    neighbours: Integers,
    ungated: Floats,
    areas: Floats,
    critical: float,
    total: Floats,
    heading: Floats,
    inertia: float,
    state: Floats,
) -> None:
    for turn in range(len(cells)):
        cell = uintp(cells[turn])
        if cell >= len(areas) or total[cell] <= _ONSET * critical:
            state[cell, 0] = state[cell, 1] = 0.0
            continue
        queued = min((total[cell] / critical - _ONSET) / (1 - _ONSET), 1.0)
        fading = areas[cell] * (1 / _FADING + (1 - queued) / _FADING_FREELY)
        held = areas[cell] * inertia
        narrowing, pressure, coming, going = held * state[cell, 0], held * state[cell, 1], 0.0, 0.0
        for side in range(3):
            other = uintp(neighbours[cell, side])
            outward = 0.5 * (
                normals[cell, side, 0] * (heading[cell, 0] + heading[other, 0])
                + normals[cell, side, 1] * (heading[cell, 1] + heading[other, 1])
            )
            sideways = _SPREADING * ungated[cell, side] * (total[other] > critical)
            inward = max(-outward, 0.0) + sideways
            coming, going = coming + inward, going + max(outward, 0.0) + sideways
            narrowing, pressure = (
                narrowing + inward * ungated[cell, side] * state[other, 0],
                pressure + inward * state[other, 1],
            )
        state[cell, 0] = min((narrowing + coming - going) / (going + held + fading), _NARROWEST)
        fading += areas[cell] * max(1 - state[cell, 0] / _HOLDING, 0.0) / _FADING_FREELY
        state[cell, 1] = max(pressure + areas[cell] * state[cell, 0], 0.0) / (
            coming + held + fading
        )


@kernel
def _close_up(
    crew: Crew,
    awake: CellList,
    state: Floats,
    heading: Floats,
    mixed: bool,
    standing: Floats,
    pressing: float,
    loose: float,
    most: float,
    least: Floats,
    closeness: Floats,
    limit: Floats,
) -> None:
    while next_patch(crew):
        cells = listed(crew, awake)
        for cell in cells:
            closeness[cell] = min(1 + pressing * state[cell, 1], most / loose)
            limit[cell] = min(max(loose * closeness[cell], least[cell]), most)
        if mixed:
            for cell in cells:
                discord = 2 * (1 - heading[cell, 0] ** 2 - heading[cell, 1] ** 2)
                limit[cell] += min(max(discord, 0.0), 1.0) * (most - limit[cell])
        if len(standing):
            for cell in cells:
                limit[cell] = min(max(standing[cell] + _SQUEEZE, limit[cell]), most)
