"""A run of the whole bot against a simulated world."""
