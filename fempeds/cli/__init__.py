"""Thin commands over the public API."""

from fempeds.cli.app import main

__all__ = ["main"]
