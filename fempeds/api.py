"""Running a scenario and looking at its result, from Python."""

from pathlib import Path

import numpy as np

from fempeds.arrays import Floats, Integers
from fempeds.errors import ResultError
from fempeds.results.figures import person_seconds_above
from fempeds.results.outcome import Outcome, read_outcome
from fempeds.results.snapshots import Frame
from fempeds.results.summary import Summary
from fempeds.runs.running import Options, Progress, run_scenario
from fempeds.scenario import Scenario, load_scenario


class Result:
    """What a run found. It comes from `run` or `open_result`."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome

    @property
    def directory(self) -> Path | None:
        return self._outcome.directory

    @property
    def finished(self) -> bool:
        return self._outcome.summary is not None

    @property
    def summary(self) -> Summary:
        """The figures of `summary.json`, under the same names."""
        if self._outcome.summary is None:
            raise ResultError(
                f"The run in {self.directory} has not finished. Continue it with --resume."
            )
        return self._outcome.summary

    @property
    def counts(self) -> dict[str, Floats]:
        """The columns of `counts.csv`."""
        return self._outcome.counts

    @property
    def points(self) -> Floats:
        """(n, 3): the mesh's points, in metres."""
        return np.column_stack([self._outcome.mesh.points, self._outcome.mesh.heights])

    @property
    def triangles(self) -> Integers:
        """(m, 3): each cell's points."""
        return self._outcome.mesh.triangles

    @property
    def times(self) -> list[float]:
        """The times at which the fields were stored."""
        return self._outcome.fields().times()

    def frame(self, time: float) -> Frame:
        """The stored fields nearest to a time."""
        times = self.times
        if not times:
            raise ResultError(f"The run in {self.directory} has stored no fields yet.")
        return self._outcome.fields().read(
            int(np.abs(np.subtract(times, min(time, times[-1]))).argmin())
        )

    def person_seconds_above(self, density: float) -> float:
        """The time that people spent above a density, in persons/m²."""
        return person_seconds_above(self._outcome.maps["exposure"], density)


def run(
    scenario: Scenario | str | Path,
    out: str | Path | None = None,
    *,
    resume: bool = False,
    overwrite: bool = False,
    mesh_check: bool = False,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Run a scenario, or the one in a file.

    Args:
        out: The directory to write to. Without one nothing is written, and no fields are kept.
        resume: Continue the run in that directory.
        overwrite: Replace the result in that directory.
        mesh_check: Run again on a finer mesh, and put what moved in the summary.
        threads: By default one for each core. The numbers do not depend on it.
        progress: Called with what is being done, and the share that is done or None.
    """
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario)
    options = Options(resume, overwrite, mesh_check, threads, progress or Options.progress)
    return Result(run_scenario(scenario, None if out is None else Path(out), options))


def open_result(directory: str | Path) -> Result:
    """Open a stored result, finished or not."""
    return Result(read_outcome(Path(directory)))
