"""What was read, as files for other programs."""

from pathlib import Path

from fempeds.errors import PlanError
from fempeds.inspection.findings import Inspection
from fempeds.plans.export import write_plan


def export_plan(found: Inspection, path: str | Path, *, overwrite: bool = False) -> None:
    """Write the floor as `.wkt` or `.dxf`, or the mesh as `.msh` or `.vtu`, in metres."""
    path = Path(path)
    if path.suffix.lower() not in (".wkt", ".dxf", ".msh", ".vtu"):
        raise PlanError(f"{path}: export a floor as .wkt or .dxf, or a mesh as .msh or .vtu.")
    if path.exists() and not overwrite:
        raise PlanError(
            f"{path} exists already. Choose another name, or replace it with --overwrite."
        )
    if path.suffix.lower() in (".wkt", ".dxf"):
        write_plan(found.plan, path)
    else:
        from fempeds.assembly import mesh_scenario
        from fempeds.meshing import write_mesh

        write_mesh(mesh_scenario(found.scenario), path)
