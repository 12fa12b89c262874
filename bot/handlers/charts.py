"""/chart."""

import asyncio
import re
from collections.abc import Hashable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from weakref import WeakValueDictionary

from aiogram import Router
from aiogram.exceptions import AiogramError
from aiogram.filters import CommandObject
from aiogram.types import BufferedInputFile

from bot.access.limits import Rations, Refusal
from bot.access.onlookers import opened
from bot.access.talk import Talk
from bot.botapi.errors import says
from bot.botapi.menu import command
from bot.charts.draw import draw_chart
from bot.handlers.picker import sole_asset
from bot.messages.buttons import ChartIncident, ShowChart, button, keyboard
from bot.parsing import typed
from bot.parsing.selection import problems, select, words_of
from core.assets import Asset
from core.engine import Gauge
from core.events import INCIDENT_KINDS
from core.notify.local_time import zone_of
from core.status import PastIncident
from core.store import events, incidents, readings
from core.store.database import StoreError

SPANS = {"1h": 3600, "24h": 86_400, "7d": 7 * 86_400, "30d": 30 * 86_400}
_EXAMPLE = "/chart {} 7d"
_FRESH_FOR_S = 15
_SHORTEST_S = 600
_LONGEST_LINE = 10
_MOST_INCIDENTS = 500

_Key = tuple[Hashable, ...]

router = Router()
# Always the same thread, since each one that draws keeps a heap of its own.
_drawing_thread = ThreadPoolExecutor(1, "chart")


class ChartRenderer:
    """Draws one chart at a time. After an alert everyone asks for the same one, and shares it."""

    def __init__(self) -> None:
        self._turn = asyncio.Lock()
        self._drawn: dict[_Key, tuple[float, bytes]] = {}
        self._hands: WeakValueDictionary[int, asyncio.Lock] = WeakValueDictionary()
        self._in_line: list[_Key] = []

    async def chart(self, talk: Talk, asset: Asset, span_s: float, until: float | None = None) -> bytes:
        """With no `until`, it ends now."""
        status = talk.service.monitor.status(asset.symbol)
        # A picture names the state, so one from just before an alert will not do.
        standing = status.state, *((each.kind, each.present_level) for each in status.troubles)
        key = asset.symbol, span_s, until, talk.chat.language, talk.chat.timezone, standing
        # A person has one place in the line, so that their next nine charts keep nobody waiting.
        async with self._hands.setdefault(talk.person_id, asyncio.Lock()):
            if picture := self._fresh(key, talk.now):
                return picture
            if key not in self._in_line:
                if len(set(self._in_line)) >= _LONGEST_LINE:
                    raise Refusal("busy", wait_s=_FRESH_FOR_S)
                talk.spend("drawing")
            self._in_line.append(key)
            try:
                async with self._turn:
                    if not (picture := self._fresh(key, talk.now)):
                        picture = await _draw(talk, asset, span_s, until)
                        self._drawn[key] = talk.now, picture
                    return picture
            finally:
                self._in_line.remove(key)

    def _fresh(self, key: _Key, now: float) -> bytes | None:
        self._drawn = {k: each for k, each in self._drawn.items() if 0 <= now - each[0] < _FRESH_FOR_S}
        return self._drawn[key][1] if key in self._drawn else None


@router.message(command("chart"))
async def chart(
    _: object, command: CommandObject, talk: Talk, renderer: ChartRenderer, rations: Rations
) -> None:
    span_s, rest = typed.take_duration(command.args or "")
    is_out_of_range = span_s is not None and not SPANS["1h"] <= span_s <= SPANS["30d"]
    # A figure left over, as in "7" or "1y", was meant as the span.
    if is_out_of_range or re.search(r"(?<!\S)\d+\w{0,3}(?!\S)", rest):
        raise Refusal("chart_range", example=await talk.example(_EXAMPLE))
    span_s = span_s or SPANS["24h"]
    chosen, span = select(talk, words_of(rest)), next(name for name in SPANS if SPANS[name] >= span_s)
    if len(chosen.assets) > 1:
        raise Refusal("usage", example=await talk.example(_EXAMPLE))
    if asset := chosen.assets[0] if chosen.assets else await sole_asset(talk, "chart", span):
        await _send(talk, asset, span_s, renderer, rations, problems(talk, chosen))


@router.callback_query(ShowChart.filter())
async def chart_pressed(
    _: object, callback_data: ShowChart, talk: Talk, renderer: ChartRenderer, rations: Rations
) -> None:
    await _send(
        talk, talk.asset(callback_data.mint), SPANS.get(callback_data.span, SPANS["24h"]), renderer, rations
    )


@router.callback_query(ChartIncident.filter())
async def incident_pressed(
    _: object, callback_data: ChartIncident, talk: Talk, renderer: ChartRenderer, rations: Rations
) -> None:
    alert = await talk.service.db.read(events.find, callback_data.alert_id)
    past = await talk.service.db.read(incidents.find, alert.status.incident_id or "") if alert else None
    if past is None:
        raise Refusal("old_button")
    # A third longer than the incident, to show the calm on each side.
    span_s = max(((past.ended_at or talk.now) - past.incident.started_at) * 4 / 3, 2 * _SHORTEST_S) // 60 * 60
    await _send(talk, talk.asset(past.asset), min(span_s, SPANS["30d"]), renderer, rations, past=past)


@router.message(opened("chart"))
async def chart_linked(
    _: object, subject: str, talk: Talk, renderer: ChartRenderer, rations: Rations
) -> None:
    await _send(talk, talk.asset(subject), SPANS["24h"], renderer, rations)


async def _send(
    talk: Talk,
    asset: Asset,
    span_s: float,
    renderer: ChartRenderer,
    rations: Rations,
    footnote: str = "",
    past: PastIncident | None = None,
) -> None:
    """Up to now, or to just after a `past` incident."""
    until = min(past.ended_at + span_s / 8, talk.now) if past and past.ended_at else None
    rations.spend("chart", talk.chat.id, talk.service.clock.monotonic(), talk.person_id)
    await talk.toast()
    picture = BufferedInputFile(await renderer.chart(talk, asset, span_s, until), "chart.png")
    caption = talk.words.render("parts.state_line", status=talk.service.monitor.status(asset.symbol))
    if past and until:
        caption = talk.words.render("parts.incident_line", past=past, now=talk.now)
    others = [button(name, ShowChart(mint=asset.mint, span=name)) for name in SPANS if SPANS[name] != span_s]
    try:
        await talk.attach(picture, caption + footnote, keyboard([others]))
    except AiogramError as error:
        if says(error, "not enough rights", "photos_forbidden", "media_forbidden"):
            raise Refusal("no_photos") from None
        raise


async def _draw(talk: Talk, asset: Asset, span_s: float, ends_at: float | None) -> bytes:
    db, until = talk.service.db, ends_at or talk.now
    with suppress(StoreError):
        await talk.service.journal.store_everything()
    # The time before the first reading ever is no outage, and would squeeze a new bot's chart into a corner.
    first = await db.read(readings.between, asset.symbol, Gauge.SPREAD, 0, until, limit=1)
    since = max(until - span_s, min(first[0].at, until - _SHORTEST_S) if first else 0)
    series = {gauge: await db.read(readings.outline, asset.symbol, gauge, since, until) for gauge in Gauge}
    shown = [past.id for past in await db.read(incidents.latest, [asset.symbol], _MOST_INCIDENTS, since)]
    alerts = await db.read(events.alerts, INCIDENT_KINDS, since=since, incident_ids=shown, until=ends_at)
    draw = partial(
        draw_chart,
        asset,
        series[Gauge.SPREAD],
        (),
        since,
        until,
        ratio_points=series[Gauge.RATIO],
        zone=zone_of(talk.chat.timezone),
        locale=talk.words.language,
        alerts=[alert for _, alert in reversed(alerts)],
        status=None if ends_at else talk.service.monitor.status(asset.symbol),
    )
    return await asyncio.get_running_loop().run_in_executor(_drawing_thread, draw)
