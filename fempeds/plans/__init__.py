"""A file becomes walkable polygons in metres: one reader a format, then the shared steps."""

from fempeds.plans.plan import GivenMesh, Layer, Note, Plan, PlanExit, PlanStair
from fempeds.plans.reading import read_plan

__all__ = ["GivenMesh", "Layer", "Note", "Plan", "PlanExit", "PlanStair", "read_plan"]
