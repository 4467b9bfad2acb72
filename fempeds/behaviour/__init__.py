"""A measure becomes the intelligent velocity ν: zones, repulsion, cohesion, the speed law."""
