import re

import aiohttp
import pytest

pytestmark = [pytest.mark.real_time, pytest.mark.slow]


async def test_the_demo_says_that_its_clock_is_fast_alerts_and_ends_by_itself(stage):
    demo = await stage.start("demo", telegram_token="")
    assert await demo.exit_code() == 0
    assert "times faster" in demo.output and "PYUSD DEPEG" in demo.output and "Traceback" not in demo.output
    assert not stage.api.requests and not stage.world.requests


async def test_the_demo_serves_a_status_page_that_says_it_is_simulated(stage):
    demo = await stage.start("demo", telegram_token="")
    found = await demo.until(lambda: re.search(r"status page: (\S+/)\s", demo.output))
    async with aiohttp.request("GET", found[1]) as response:
        page = await response.text()
    assert "<title>Simulated: " in page and "PYUSD" in page
