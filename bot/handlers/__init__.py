"""A thin router for each concern. `reception` takes every update to the right one."""
