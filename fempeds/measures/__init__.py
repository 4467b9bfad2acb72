"""Figures that compare crowds and describe their patterns, alike for densities and for agents."""

from fempeds.measures.distance import wasserstein
from fempeds.measures.lanes import lane_count, segregation
from fempeds.measures.measure import Measure
from fempeds.measures.order import bond_order, neighbour_angles
from fempeds.measures.shape import Shape, clusters, group_shape

__all__ = [
    "Measure",
    "Shape",
    "bond_order",
    "clusters",
    "group_shape",
    "lane_count",
    "neighbour_angles",
    "segregation",
    "wasserstein",
]
