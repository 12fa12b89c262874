"""What a chat hears when a fault meets an open incident."""

import sqlite3
from contextlib import closing
from itertools import pairwise

import pytest

from bot.demo.upstreams import Weather
from tests.support.bot_api import errors
from tests.support.running import ALICE
from tests.support.virtual_time import until


@pytest.fixture
async def coin(launch, tmp_path):
    async with launch("PYUSD", database_url=f"sqlite:///{tmp_path}/db?timeout=0") as bot:
        await bot.ask(ALICE, "/subscribe pyusd")
        yield bot


async def test_a_last_line_that_telegram_was_too_ill_to_take_is_put_right_later(coin):
    (alert,) = await coin.move("PYUSD", 100, seconds=60)
    coin.api.fail(errors.HTML_502, method="editMessageText")
    assert await coin.move("PYUSD", 150) == []
    assert len(coin.api.refusals) == 1 and alert.text.endswith("1.50% below its peg (DEPEG)")


async def test_a_locked_database_does_not_make_an_edit_repeat(coin, tmp_path):
    (alert,) = await coin.move("PYUSD", 100, seconds=60)
    with closing(sqlite3.connect(tmp_path / "db", isolation_level=None, timeout=5)) as rival:
        rival.execute("BEGIN IMMEDIATE")
        await coin.move("PYUSD", 150)
    await coin.clock.sleep(30)
    times = [request.at for request in coin.api.requests if request.method == "editMessageText"]
    assert alert.edits and all(later - earlier >= 60 for earlier, later in pairwise(times))


async def test_a_clock_that_was_a_day_fast_holds_back_no_edit_once_it_is_right(coin):
    coin.clock.offset += 86_400
    await coin.clock.sleep(90)
    await coin.move("PYUSD", 100, seconds=60)
    coin.clock.offset -= 86_400
    await coin.clock.sleep(90)
    await coin.move("PYUSD", 150)
    assert any(each.text.endswith("1.50% below its peg (DEPEG)") for each in coin.api.messages(ALICE))


async def test_one_bad_quote_as_a_mute_ends_is_no_deeper_fall(coin):
    await coin.move("PYUSD", 100, seconds=60)
    coin.world.bad_quote("PYUSD", 9000)
    await until(coin.clock, lambda: coin.service.monitor.status("PYUSD").raw_bps > 8000)
    seen = len(coin.api.messages(ALICE))
    await coin.service.catch_up(ALICE)
    await coin.clock.sleep(60)
    assert coin.api.messages(ALICE)[seen:] == []


async def test_a_chat_that_is_caught_up_hears_no_price_that_is_still_unconfirmed(coin):
    await coin.move("PYUSD", 100, seconds=60)
    coin.world.set_weather("jupiter", Weather.DOWN)
    await coin.clock.sleep(60)
    coin.world.bad_quote("PYUSD", 9000)
    coin.world.set_weather("jupiter", Weather.FINE)
    await until(coin.clock, lambda: coin.service.monitor.status("PYUSD").raw_bps)
    await coin.service.catch_up(ALICE, mute_ended=["PYUSD"])
    heard = await coin.heard(ALICE, 90)
    assert heard and not any("90." in message.text for message in heard)


async def test_levels_that_step_down_behind_a_price_that_is_back_are_one_edit(coin):
    alert = (await coin.move("PYUSD", 300, seconds=120))[-1]
    before = len(alert.edits)
    await coin.move("PYUSD", 0, seconds=330)
    lines = [edit.previous_text.splitlines()[-1] for edit in alert.edits[before:]] + [
        alert.text.splitlines()[-1]
    ]
    assert sum("easing, at its peg" in line for line in lines) == 1


async def test_one_calm_quote_in_a_depeg_is_no_easing(coin):
    (alert,) = await coin.move("PYUSD", 100)
    coin.world.bad_quote("PYUSD", -100)
    assert await coin.heard(ALICE, 90) == [] and not alert.edits
