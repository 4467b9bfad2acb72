"""A scenario becomes agents, in free space or on a plan."""
