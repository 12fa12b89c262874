"""Charts, the terminal's table and shared cards show each open trouble, and never call its asset well."""

import io

import pytest
from matplotlib.image import imread
from rich.console import Console

from bot.charts.lines import MarkSign, marks, spans
from bot.console.first_look import with_remembered_troubles
from bot.console.status_table import status_table
from core.engine.incident import TroubleKind
from core.engine.ladder import Level
from core.events import INCIDENT_KINDS
from core.store import events
from tests.support.running import ALICE

GREEN, RED = (0x1E, 0x9E, 0x5A), (0xDC, 0x2F, 0x35)


async def story(bot, symbol):
    await bot.service.journal.store_events()
    stored = await bot.service.db.read(events.alerts, INCIDENT_KINDS, [symbol])
    return [alert for _, alert in reversed(stored)], bot.service.monitor.status(symbol)


def colour_of_banner(png):
    return tuple((imread(io.BytesIO(png))[175, 36, :3] * 255).round())


async def test_a_fall_is_marked_at_the_figures_that_its_messages_gave(launch):
    async with launch("PYUSD") as bot:
        for bps, seconds in ((60, 120), (150, 120), (0, 420)):
            await bot.move("PYUSD", bps, seconds=seconds)
        alerts, _ = await story(bot, "PYUSD")
    assert [(mark.sign, mark.level, round(mark.value)) for mark in marks(alerts)] == [
        (MarkSign.ALERT, Level.DRIFT, 60),
        (MarkSign.ALERT, Level.DEPEG, 60),
        (MarkSign.DEEPER, Level.DEPEG, 150),
        (MarkSign.EASING, Level.DRIFT, 0),
        (MarkSign.RECOVERED, Level.PEGGED, 0),
    ]


@pytest.mark.slow
async def test_a_nav_drop_with_a_calm_market_shows_everywhere(launch, api):
    async with launch("mSOL", warm_up_s=60) as bot:
        rate = bot.world.rate("mSOL")
        assert colour_of_banner((await bot.ask(ALICE, "/chart msol 1h")).file) == GREEN
        bot.world.set_rate("mSOL", rate * 0.7)
        await bot.clock.sleep(150)
        assert colour_of_banner((await bot.ask(ALICE, "/chart msol 1h")).file) == RED
        api.inline(ALICE, "msol")
        (answer,) = await api.wait_for(lambda: api.inline_answers)
        alerts, status = await story(bot, "mSOL")

    assert answer.results[0]["title"] == "🚨 mSOL NAV DROP: redemption value fell 30.00%"
    console = Console(file=io.StringIO(), width=200)
    console.print(status_table([status], str))
    row = console.file.getvalue()
    assert "NAV DROP" in row and "redemption value fell 30.00%" in row and "PEGGED" not in row
    # A period that begins after the alert shows it just the same.
    for known in (alerts, []):
        (span,) = spans(known, status)
        assert (span.until, round(span.fell_from, 4)) == (status.at, rate)


async def test_a_halt_spans_its_own_time_and_nothing_recovers_while_it_lasts(launch, api):
    async with launch("PYUSD") as bot:
        await bot.move("PYUSD", 30, seconds=90)
        bot.world.pause("PYUSD")
        await bot.clock.sleep(90)
        api.inline(ALICE, "pyusd")
        (answer,) = await api.wait_for(lambda: api.inline_answers)
        await bot.move("PYUSD", 0, seconds=180)
        bot.world.pause("PYUSD", False)
        await bot.clock.sleep(120)
        alerts, status = await story(bot, "PYUSD")

    card = answer.results[0]
    assert card["title"].endswith("HALTED: transfers are paused") and "PYUSD DRIFT" in card["description"]
    assert [mark.sign for mark in marks(alerts)] == [MarkSign.ALERT, MarkSign.EASING]
    for known in (alerts, alerts[-1:]):
        (span,) = spans(known, status)
        assert span.trouble.kind is TroubleKind.HALTED
        assert (span.trouble.since, span.until) == (alerts[1].at, alerts[-1].at)


async def test_one_look_shows_the_nav_drop_that_the_bot_stored_until_the_rate_is_back(launch, sqlite_url):
    async with launch("mSOL", warm_up_s=90) as bot:
        calm = bot.service.monitor.status("mSOL")
        bot.world.set_rate("mSOL", bot.world.rate("mSOL") * 0.7)
        await bot.clock.sleep(90)
        fallen = bot.service.monitor.status("mSOL").model_copy(update={"incident": None})
    shown = with_remembered_troubles([fallen, calm], bot.registry, sqlite_url)
    assert [[trouble.kind for trouble in each.troubles] for each in shown] == [["nav_drop"], []]
