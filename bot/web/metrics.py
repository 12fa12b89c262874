"""Metrics for Prometheus, read from the monitor at each scrape so that none can be left over from before."""

import asyncio
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from typing import Any, cast, get_args

from aiohttp import web
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from bot.health import Health
from bot.web.stream import Stream
from core.engine import TroubleKind
from core.service import Service
from core.status import Snapshot, State
from core.store import outbox, outlet_queue
from core.store.database import StoreError
from core.store.outlet_queue import Channel, channel_of

_QUERY_TIMEOUT_S = 2.0
_ASSET_NUMBERS = {
    "discount": "The smoothed spread, as a fraction. Negative is a premium",
    "discount_raw": "The latest spread, as a fraction",
    "market_usd": "What selling one token pays",
    "intrinsic_usd": "What redeeming one token returns",
    "collateral_ratio": "1.5 is 150%",
}


class Metrics:
    def __init__(self, service: Service, health: Health, stream: Stream) -> None:
        self._service = service
        self._health = health
        self._stream = stream
        self._outbox: list[Metric] = []
        self._counting = asyncio.Lock()
        self._registry = CollectorRegistry()
        self._registry.register(self)
        self._registry.register(health.delivery_times)
        ProcessCollector(namespace="pegwatch", registry=self._registry)

    async def serve(self, request: web.Request) -> web.Response:
        counted: list[Metric] = []
        # The rest matters most when the database is failing.
        with suppress(StoreError, TimeoutError):
            async with asyncio.timeout(_QUERY_TIMEOUT_S), self._counting:
                counted = await self._count_outbox()
        self._outbox = counted
        headers = {"Content-Type": CONTENT_TYPE_PLAIN_0_0_4}
        return web.Response(body=generate_latest(self._registry), headers=headers)

    def collect(self) -> Iterable[Metric]:
        return [
            *self._of_sources(),
            *self._of_ways(),
            *self._of_assets(),
            *self._of_delivery(),
            *self._outbox,
        ]

    def _of_sources(self) -> Iterator[Metric]:
        sources, now = self._service.monitor.sources, self._service.clock.now()
        ages = {each.name: None if each.ok_at is None else max(now - each.ok_at, 0) for each in sources}
        yield _gauge("source_age_seconds", "Time since the last good read", "source", ages)
        up = {each.name: each.ok_at is not None and each.fault is None for each in sources}
        yield _gauge("source_up", "1 if the last read was good", "source", up)
        took = {each.name: each.took_s for each in sources}
        yield _gauge("source_read_seconds", "How long the last read took", "source", took)
        for name, text in (("reads", "Reads, good or not"), ("errors", "Reads that failed")):
            yield _counter(
                f"source_{name}", text, "source", {each.name: getattr(each, name) for each in sources}
            )

    def _of_ways(self) -> Iterator[Metric]:
        failovers = [(each.source.lower(), each) for each in self._service.monitor.failovers]
        ways = {
            (key, name): way == each.in_use for key, each in failovers for way, name in each.names.items()
        }
        yield _gauge("source_way", "1 for the way in use", "source way", ways)
        changes = {key: each.changes for key, each in failovers}
        yield _counter("source_way_changes", "Changes that lasted", "source", changes)
        detoured = {key: each.in_use != each.preferred for key, each in failovers}
        yield _gauge("source_fallback", "1 while the preferred way is not in use", "source", detoured)

    def _of_assets(self) -> Iterator[Metric]:
        statuses = self._service.monitor.statuses()
        levels = {each.asset: max([0, *(trouble.level for trouble in each.troubles)]) for each in statuses}
        yield _gauge("asset_level", "The worst open trouble, 0 to 4. It holds while UNKNOWN", "asset", levels)
        assets = [Snapshot.of(status) for status in statuses]
        states = {(each.asset, state): each.state == state for each in assets for state in get_args(State)}
        yield _gauge("asset_state", "1 for the present state", "asset state", states)
        troubles = {(each.asset, kind): 0 for each in assets for kind in TroubleKind}
        troubles |= {(each.asset, trouble.kind): 1 for each in assets for trouble in each.troubles}
        yield _gauge("asset_trouble", "1 while a trouble of this kind is open", "asset kind", troubles)
        for name, text in _ASSET_NUMBERS.items():
            yield _gauge(f"asset_{name}", text, "asset", {each.asset: getattr(each, name) for each in assets})

    def _of_delivery(self) -> Iterator[Metric]:
        problems = self._health.problems()
        well = {part: part not in problems for part in ("readings", "database", "delivery")}
        yield _gauge("healthy", "1 while this part is well", "part", well)
        errors = self._health.telegram_errors
        yield CounterMetricFamily("pegwatch_telegram_errors", "Requests to Telegram that failed", errors)
        yield GaugeMetricFamily("pegwatch_websocket_clients", "Connected clients", len(self._stream))
        dropped = self._stream.dropped
        yield CounterMetricFamily("pegwatch_websocket_dropped", "Clients dropped for a full backlog", dropped)

    async def _count_outbox(self) -> list[Metric]:
        depth = await self._service.db.read(outbox.depth)
        waiting = dict.fromkeys(get_args(Channel), 0)
        for key, count in (await self._service.db.read(outlet_queue.depths)).items():
            waiting[channel_of(key)] += count
        waiting["telegram"] = max(depth.waiting - sum(waiting.values()), 0)
        age = 0 if depth.oldest_at is None else max(self._service.clock.now() - depth.oldest_at, 0)
        return [
            _gauge("outbox_depth", "Messages waiting to be sent", "channel", waiting),
            GaugeMetricFamily("pegwatch_outbox_failed", "Messages given up on", depth.failed),
            GaugeMetricFamily("pegwatch_outbox_age_seconds", "Age of the oldest message owed to a chat", age),
        ]


def _family(kind: Any, name: str, text: str, labels: str, values: Mapping[Any, float | None]) -> Metric:
    """With several labels, each key is a tuple. What is unknown is left out, and never shown as zero."""
    family = kind(f"pegwatch_{name}", text, labels=labels.split())
    for key, value in values.items():
        if value is not None:
            family.add_metric(key if isinstance(key, tuple) else [key], value)
    return cast(Metric, family)


_gauge, _counter = partial(_family, GaugeMetricFamily), partial(_family, CounterMetricFamily)
