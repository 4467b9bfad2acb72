"""The push-forward of a measure, by exact intersection of translated triangles."""
