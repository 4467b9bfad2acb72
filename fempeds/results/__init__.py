"""Gauges, the summary, and the files on disk."""
