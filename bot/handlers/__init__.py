"""A thin router for each concern. `bot.access.gate` takes every update to the right one."""
