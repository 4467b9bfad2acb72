"""Thin commands over the public API."""

from fempeds.cli.app import launch, main

__all__ = ["launch", "main"]
