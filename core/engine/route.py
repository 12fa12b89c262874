"""Whether a token that could be sold no longer can. Only an answer from the market counts, either way."""

from typing import NamedTuple


class RouteRules(NamedTuple):
    dwell_s: float
    had_within_s: float  # a token that has had no route for longer has lost nothing


class Route(NamedTuple):
    lost: bool = False
    had_at: float | None = None
    changing_since: float | None = None  # when the answers began to contradict `lost`


def step(route: Route, rules: RouteRules, at: float, found: bool | None) -> Route:
    """`found` is None when the market did not answer."""
    had_at = at if found else route.had_at
    had_lately = had_at is not None and at - had_at <= rules.had_within_s
    if found is None or found != route.lost or not (found or had_lately):
        return Route(route.lost, had_at)
    since = at if route.changing_since is None else route.changing_since
    return Route(not route.lost, had_at) if at - since >= rules.dwell_s else Route(route.lost, had_at, since)
