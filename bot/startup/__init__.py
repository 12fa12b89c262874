"""Tells operators when a start goes wrong."""
