"""USDC's real depeg, from Pyth's account bytes through the RPC adapter to a chat."""

import csv
import re
from datetime import datetime

import pytest

from tests.support.running import ALICE, Running
from tests.support.virtual_time import LoopClock, scheduler_time

FROM, UNTIL = "2023-03-10T21:00:00Z", "2023-03-11T04:00:00Z"


@pytest.mark.slow
async def test_a_subscriber_hears_every_level_of_the_march_2023_depeg_on_time(shared, api, sqlite_url):
    with (shared / "history/series/usdc-2023-03-svb.csv").open() as file:
        prices = [(row["time"], float(row["market"])) for row in csv.DictReader(file)]
    clock = LoopClock(datetime.fromisoformat(FROM).timestamp())
    with scheduler_time(clock):
        async with Running(clock, api, sqlite_url, ["USDC"]).running() as bot:
            await bot.ask(ALICE, "/subscribe USDC")
            for time, price in prices:
                if FROM < time <= UNTIL:
                    await clock.sleep(datetime.fromisoformat(time).timestamp() - clock.now())
                    bot.world.set_market("USDC", price)

    first_heard = {}
    for message in api.messages(ALICE)[1:]:
        state, at = re.search(r"USDC (\w+).*\n(\d\d:\d\d) UTC", message.text, re.DOTALL).groups()
        first_heard.setdefault(state, at)
    assert list(first_heard) == ["DRIFT", "DEPEG", "CRITICAL", "BLACK_SWAN"]
    # No later than the minute-by-minute replay of the same prices.
    assert "21:00" < first_heard["DRIFT"] <= "21:56"
    assert "03:30" < first_heard["BLACK_SWAN"] <= "03:38"
    assert not api.refusals
