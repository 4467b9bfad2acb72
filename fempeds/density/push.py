"""One step of ρ'ⱼ = (1/|Eⱼ|) Σₖ ρₖ |Eⱼ ∩ (Eₖ + vₖΔt)|, for streams of people that share a floor."""

from collections.abc import Callable

import numpy as np

from fempeds.arrays import Floats, Integers
from fempeds.density import limits, passing
from fempeds.density.convoys import Convoys, Walkers
from fempeds.density.ledger import Lists, Tally
from fempeds.density.moves import Floor, Stride, Translations, set_out
from fempeds.density.overlaps import CROSSING, Scratch, crossings_of
from fempeds.density.pieces import OVERLAP
from fempeds.density.shifts import SHIFT
from fempeds.density.slopes import STENCIL, stencils_of
from fempeds.errors import ScenarioError
from fempeds.meshing.mesh import Mesh
from fempeds.patches import Patches
from fempeds.ragged import STALE, Ragged

_MAX_OVERLAPS, _MAX_BEAMS = 200_000_000, 4_000_000


class PushForward:
    """Moves people, keeps cells within their limits, and counts who passes exits and counters.

    Args:
        counted: The half-edges that have a counter.
        linear_below: The density is linear in each cell where everybody's is under this.
        lenient: Whether a cell's overlaps may serve for a slightly different velocity.

    Attributes:
        evacuated: (exits,), all who have left by each exit.
        crossed: (streams, counters), all who have passed each counter.
        shifts: (convoys, m), the displacements for which the `overlaps` were found.
    """

    def __init__(
        self,
        mesh: Mesh,
        patches: Patches,
        convoys: Convoys,
        *,
        exits: int,
        counted: Integers,
        linear_below: float = 0.0,
        lenient: bool = False,
    ) -> None:
        self._mesh, self._patches, self._convoys, self._counted = mesh, patches, convoys, counted
        self._rules = float(linear_below), lenient
        cells, ways = mesh.cells, int(convoys.way.max()) + 1
        shape, streams = (len(convoys.kin), cells), int(convoys.streams.max()) + 1
        self.evacuated, self.crossed = np.zeros(exits), np.zeros((streams, len(counted)))
        by_way = np.empty((ways, 3 * cells), CROSSING), np.empty((ways, cells), STENCIL)
        self._floor = Floor(mesh.corners.reshape(-1, 2), mesh.areas, *by_way)
        self.shifts = np.zeros(shape, SHIFT)
        # A first guess at the room for overlaps and beams. Both grow when it runs out.
        self.overlaps = Ragged.with_room(shape, OVERLAP, 8 * cells * min(shape[0], 4) + 1000)
        self._scratch = [Scratch.with_room(4000) for _ in range(patches.threads)]
        self._takes, self._tally = np.zeros(shape), Tally.with_room(len(convoys.way), cells)
        self._make_room_for_moves()

    def open(self, way: int, across: Integers) -> None:
        """Set the walls and exits of one way."""
        self._floor.crossings[way] = crossings_of(self._mesh, across, self._counted)
        self._floor.stencils[way] = stencils_of(self._mesh, across)
        own = self._convoys.way[self._convoys.kin] == way
        self.overlaps.rows["count"][own] = STALE

    def push(
        self,
        walkers: Walkers,
        free: Floats,
        step: float,
        limit: Floats,
        gates: Callable[[Floats], Floats | None] | None = None,
    ) -> None:
        """Push `walkers.density` forward in place.

        Args:
            free: (streams, m), the speeds that nobody exceeds.
            step: Δt, in seconds.
            limit: (m,), the density up to which each cell accepts people.
            gates: For the (streams, counters) people who would cross, the share that each counter
                lets through, or None for all.
        """
        patches, convoys, tally = self._patches, self._convoys, self._tally
        for trusting in (True, False):
            self._set_out(walkers, free, limit, Stride(float(step), *self._rules, trusting))
            lists, accepted = self._lists, self._crowding.accepted[1]
            if gates:
                asking = np.zeros(self.crossed.shape)
                passing.count(convoys, lists, accepted[:0], self.evacuated, asking)
                if (allowed := gates(asking)) is not None:
                    passing.throttle(lists, tally.held, allowed)
            known = self._floor.areas, convoys, walkers, limit, trusting, lists
            misjudged = patches.share(passing.carry_out, *known, tally, self._crowding)
            if not (trusting and misjudged):
                break
            self._forget_gains()
        passing.count(convoys, lists, accepted, self.evacuated, self.crossed)
        self._tidy()

    def last_step(self, kin: int) -> tuple[Floats, Floats]:
        """(m,): those of a kin who set out from each cell, and those of them who were held."""
        return self._tally.setting_out[kin], self._tally.held[kin]

    def _forget_gains(self) -> None:
        self._tally.gains[:] = 0.0
        self._tally.gains_by_class[self._convoys.classes > 1] = 0.0

    def _set_out(self, walkers: Walkers, free: Floats, limit: Floats, stride: Stride) -> None:
        while True:
            self._lists.used[0] = 0
            known = self._floor, self._convoys, walkers, free, limit, stride
            filled = Translations(self.shifts, self.overlaps, self._takes), self._lists, self._tally
            if not self._patches.share(set_out, *known, *filled, scratch=self._scratch):
                return
            self._forget_gains()
            beams = len(self._scratch[0].beams)
            if self.overlaps.used[0] > _MAX_OVERLAPS or beams > _MAX_BEAMS:
                raise ScenarioError(
                    "time.step: people cross too many cells in one step. Lower it, or the speeds."
                )
            if self.overlaps.overflowed:
                self._tidy()
            else:
                self._scratch = [Scratch.with_room(2 * beams) for _ in self._scratch]

    def _tidy(self) -> None:
        self.overlaps = self.overlaps.after_use()
        if len(self._lists.moves) < len(self.overlaps.entries):
            self._make_room_for_moves()

    def _make_room_for_moves(self) -> None:
        room, patches = len(self.overlaps.entries), len(self._patches)
        self._lists = Lists.with_room(patches, room, mixed=self._convoys.classes.max() > 1)
        self._crowding = limits.Crowding.with_room(self._mesh.cells, patches, room)
