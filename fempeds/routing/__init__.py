"""Triangles become the external velocity w."""
