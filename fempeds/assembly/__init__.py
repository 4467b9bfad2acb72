"""A scenario becomes the arrays that the time loop needs."""

from fempeds.assembly.layout import mesh_scenario

__all__ = ["mesh_scenario"]
