"""A simulation taken from start to end, with its record, checkpoints and summary."""
