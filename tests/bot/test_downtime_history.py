"""Time in which the bot did not look is UNKNOWN in its history, from when the last reading expired."""

from contextlib import closing

import pytest

from core.history.export import write_header, write_points
from core.history.pricefile.reader import read_prices
from core.history.replay import replay
from core.history.stored import points, read_stored
from core.store import readings
from core.store.database import Database
from tests.core.store.outages import execute
from tests.support.bot_api import BotApi
from tests.support.running import Running


def blind_spells(bot, tmp_path):
    """Their starts and ends, which stored history and its export must agree on."""
    asset, path = bot.registry.watched[0], tmp_path / "export.csv"
    with closing(Database(bot.settings.database_url)) as db, path.open("w") as file:
        stored = read_stored(db, asset, 0, 1e12)
        write_header(file)
        write_points(file, points(db, asset.symbol, 0, 1e12), 0)
    ours, exported = (
        [(round(each.at, 2), each.after) for each in replay(series, asset.parameters).transitions]
        for series in (stored, read_prices(path, asset))
    )
    assert ours == exported
    return ours


@pytest.mark.parametrize(("symbol", "how"), [("USDC", "stopped"), ("hyUSD", "stopped"), ("PYUSD", "asleep")])
async def test_two_minutes_away_are_unknown(clock, sqlite_url, tmp_path, symbol, how):
    bot = Running(clock, BotApi(), sqlite_url, [symbol], telegram_token=None)
    async with bot.running(warm_up_s=52):
        left_at, expired_at = clock.now(), bot.service.monitor.watches[symbol].check_at
        if how == "stopped":
            await bot.restart(down_for_s=120)
        else:
            clock.offset += 120
        await clock.sleep(95)
    (lost_at, lost), (back_at, back) = blind_spells(bot, tmp_path)
    assert (lost, back) == ("UNKNOWN", "PEGGED")
    assert left_at < lost_at == pytest.approx(expired_at, abs=0.01)
    assert lost_at < left_at + 60 < left_at + 120 <= back_at


async def test_where_no_expiry_was_noted_a_reading_has_its_usual_life(clock, sqlite_url, tmp_path):
    bot = Running(clock, BotApi(), sqlite_url, ["PYUSD"], telegram_token=None)
    async with bot.running(warm_up_s=50):
        pass
    with closing(Database(sqlite_url)) as db:
        execute(db, "DELETE FROM note")
        last = db.call(readings.between, "PYUSD", "spread", 0, 1e12)[-1]
    await clock.sleep(120)
    async with bot.running(warm_up_s=50):
        pass
    life_s = bot.registry.watched[0].parameters.stale_after_s
    assert blind_spells(bot, tmp_path)[0] == (pytest.approx(last.at + life_s, abs=0.01), "UNKNOWN")
