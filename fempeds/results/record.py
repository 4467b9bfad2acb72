"""What is noted at least once a second as a run goes."""

from collections.abc import Mapping, Sequence

import numpy as np
from numba import uintp

from fempeds.arrays import Floats
from fempeds.compiled import kernel
from fempeds.meshing import Mesh
from fempeds.results.snapshots import Census, Delays
from fempeds.scenario import Scenario

# Fruin's levels of service for walkways, and the densities in persons/m² at which each ends.
SERVICE_GRADES = "ABCDEF"
SERVICE_BOUNDS = (0.31, 0.43, 0.72, 1.08, 2.17)
IMO_DENSITY = 4.0

# Person-seconds are kept by density, in bins of this width in persons/m².
EXPOSURE_BIN = 0.01
_EXPOSURE_BINS = 2000

_MAPS = ("peak_density", "jammed", "congested", "delay")


class Series:
    """A table that grows by a row at a time."""

    def __init__(self, columns: list[str]) -> None:
        self.columns, self._rows, self._count = columns, np.empty((64, len(columns))), 0

    @property
    def rows(self) -> Floats:
        return self._rows[: self._count]

    @rows.setter
    def rows(self, rows: Floats) -> None:
        # The columns that a later release has added come last.
        added = len(self.columns) - rows.shape[1]
        self._rows, self._count = np.pad(rows, ((0, 0), (0, added))), len(rows)

    def append(self, row: Sequence[float] | Floats) -> None:
        if self._count == len(self._rows):
            self._rows = np.concatenate([self._rows, np.empty((self._count + 1, len(row)))])
        self._rows[self._count] = row
        self._count += 1

    def __getitem__(self, column: str) -> Floats:
        return self.rows[:, self.columns.index(column)]


class Record:
    """The counts over time, and each cell's history in brief.

    Attributes:
        counts: The rows of `counts.csv`.
        congestion: The rows of `congestion.csv`.
        maps: By cell: the `peak_density`, the seconds `jammed` at level F and `congested` above
            4 persons/m², and the `delay` in person-seconds.
        exposure: The person-seconds spent in each bin of density.
    """

    def __init__(self, scenario: Scenario, mesh: Mesh | None) -> None:
        self._sources, exits = bool(scenario.sources), list(mesh.tagged("exit")) if mesh else []
        self.counts = Series(
            ["time", "inside"]
            + [f"exit:{name}" for name in exits]
            + [f"gauge:{gauge.name}" for gauge in scenario.gauges]
            + ["outside"] * self._sources
        )
        self.congestion = Series(
            ["time"]
            + [f"area:{grade}" for grade in SERVICE_GRADES]
            + [f"queue:{name}" for name in exits]
            + [f"waypoint queue:{waypoint.name}" for waypoint in scenario.waypoints]
        )
        self._maps = np.zeros((len(_MAPS), mesh.cells if mesh else 0))
        self.maps = dict(zip(_MAPS, self._maps, strict=True))
        self.exposure = np.zeros(_EXPOSURE_BINS)

    def add_counts(self, census: Census) -> None:
        readings = *census.exits.values(), *census.gauges.values()
        outside = [census.outside] * self._sources
        self.counts.append([census.time, census.inside, *readings, *outside])

    def add_delays(self, time: float, delays: Delays, felt: Floats, areas: Floats) -> None:
        """Add the time since the last row, with the density as it is `felt` in each cell."""
        lapse = time - self.congestion.rows[-1, 0] if len(self.congestion.rows) else 0.0
        fields, served = (delays.density, felt, delays.lag), np.zeros(len(SERVICE_GRADES))
        _accumulate(*fields, areas, lapse, self._maps, self.exposure, served)
        self.congestion.append([time, *served, *delays.queues])

    def state(self) -> dict[str, Floats]:
        """All that a checkpoint needs."""
        series = {"counts": self.counts.rows, "congestion": self.congestion.rows}
        return self.maps | series | {"exposure": self.exposure}

    def restore(self, saved: Mapping[str, Floats]) -> None:
        self.counts.rows, self.congestion.rows = saved["counts"], saved["congestion"]
        for name, array in (self.maps | {"exposure": self.exposure}).items():
            array[...] = saved[name]


@kernel
def _accumulate(
    density: Floats,
    smooth: Floats,
    lag: Floats,
    areas: Floats,
    lapse: float,
    maps: Floats,
    exposure: Floats,
    served: Floats,
) -> None:
    empty = faint = 0.0
    for cell in range(uintp(len(areas))):
        felt, grade = smooth[cell], 0
        if felt == 0:
            empty, faint = empty + areas[cell], faint + density[cell] * areas[cell]
            continue
        for bound in SERVICE_BOUNDS:
            grade += felt > bound
        served[uintp(grade)] += areas[cell]
        maps[0, cell] = max(maps[0, cell], felt)
        maps[1, cell] += lapse * (felt > SERVICE_BOUNDS[-1])
        maps[2, cell] += lapse * (felt > IMO_DENSITY)
        maps[3, cell] += lapse * lag[cell] * areas[cell]
        place = uintp(min(felt / EXPOSURE_BIN, _EXPOSURE_BINS - 1))
        exposure[place] += lapse * density[cell] * areas[cell]
    served[0] += empty
    exposure[0] += lapse * faint
