"""How a scenario is run, as against what it asks."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fempeds.building.layout import Layout
    from fempeds.meshing import Mesh

# Told what is being done, and the share of it that is done where that is known.
Progress = Callable[[str, float | None], None]


@dataclass(frozen=True)
class Options:
    """How to run.

    Attributes:
        resume: Continue the directory's run from its checkpoint.
        overwrite: Replace the directory's result.
        mesh_check: Run again on a finer mesh, and say what moved.
        threads: By default one for each core. The numbers do not depend on it.
        mesh: That of the run which is resumed. Another Gmsh might make another.
        layout: The building as cells, where several runs share it.
        times_only: Of a density, note only the counts, which give the clearance and mean times.
            Nothing else in the summary holds, so it is for runs that are not stored.
    """

    resume: bool = False
    overwrite: bool = False
    mesh_check: bool = False
    threads: int | None = None
    progress: Progress = lambda doing, share: None
    mesh: "Mesh | None" = None
    layout: "Layout | None" = None
    times_only: bool = False

    def nested(self, label: str) -> "Options":
        """For a further run within this one."""
        return Options(
            threads=self.threads,
            progress=lambda doing, share: self.progress(f"{label}: {doing}", share),
        )
