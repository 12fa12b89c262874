"""Periodic work beside the reading of prices."""
