"""The shipped Prometheus rules, run by promtool over what the program really served."""

import json
import shutil
import subprocess
from pathlib import Path

import aiohttp
import pytest

from bot.demo.upstreams import Weather
from tests.conftest import unavailable
from tests.support.bot_api import BotApi
from tests.support.running import Running
from tests.support.served import free_port

RULES = Path(__file__).parents[3] / "prometheus-rules.yml"


class Scrapes:
    """One a minute, each with the alerts that should then be firing."""

    def __init__(self, clock):
        self.address = f"127.0.0.1:{free_port()}"
        self._clock, self._samples, self._expected = clock, [], []

    async def take(self, minutes, firing):
        for _ in range(minutes):
            await self._clock.sleep(60)
            try:
                async with aiohttp.request("GET", f"http://{self.address}/metrics") as response:
                    lines = (await response.text()).splitlines()
            except aiohttp.ClientConnectorError:
                lines = []
            self._samples.append(dict(line.rsplit(" ", 1) for line in lines if not line.startswith("#")))
        samples = [{"labels": f'{{alertname="{name}"}}', "value": 1} for name in firing.split()]
        self._expected.append({"eval_time": f"{len(self._samples) - 1}m", "exp_samples": samples})
        return self._samples[-1]

    def check(self, folder):
        promtool = shutil.which("promtool") or unavailable("promtool is not installed")
        series = [
            {"series": name, "values": " ".join(each.get(name, "stale") for each in self._samples)}
            for name in set().union(*self._samples)
        ]
        query = {"expr": 'count by (alertname) (ALERTS{alertstate="firing"})'}
        test = {
            "interval": "1m",
            "input_series": series,
            "promql_expr_test": [query | each for each in self._expected],
        }
        (folder / "test.yml").write_text(json.dumps({"rule_files": [str(RULES)], "tests": [test]}))
        done = subprocess.run(
            [promtool, "test", "rules", folder / "test.yml"], capture_output=True, text=True
        )
        assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture
def scrapes(clock):
    return Scrapes(clock)


@pytest.fixture
def launch(clock, migrated_sqlite_url):
    return lambda *symbols, **settings: Running(
        clock, BotApi(), migrated_sqlite_url, symbols, **settings
    ).running()


@pytest.mark.slow
async def test_the_shipped_rule_holds_while_jupiter_fails_and_while_the_bot_is_down(
    launch, scrapes, tmp_path
):
    critical, level = "PegDrift PegDepeg PegCritical", 'pegwatch_asset_level{asset="PYUSD"}'
    async with launch("USDC", "PYUSD", http_listen=scrapes.address) as bot:
        assert (await scrapes.take(1, ""))[level] == "0.0"
        bot.world.set_discount("PYUSD", 300)
        await scrapes.take(3, critical)
        bot.world.set_weather("jupiter", Weather.DOWN)
        blind = await scrapes.take(6, f"{critical} PegUnseenInTrouble PegwatchUnhealthy")
        assert (blind[level], blind['pegwatch_asset_state{asset="PYUSD",state="CRITICAL"}']) == ("3.0", "0.0")
        await bot.stop()
        await scrapes.take(10, f"{critical} PegwatchDown")
        await bot.start()
        assert (await scrapes.take(1, critical))[level] == "3.0"
        bot.world.set_weather("jupiter", Weather.FINE)
        bot.world.set_discount("PYUSD", 0)
        await scrapes.take(10, "")
    scrapes.check(tmp_path)


@pytest.mark.slow
async def test_a_pause_that_moves_no_price_fires_and_so_does_total_blindness(launch, scrapes, tmp_path):
    async with launch("PYUSD", http_listen=scrapes.address) as bot:
        bot.world.pause("PYUSD")
        await scrapes.take(2, "PegDrift PegDepeg PegCritical")
        bot.world.pause("PYUSD", False)
        await scrapes.take(3, "")
        bot.world.set_weather("jupiter", Weather.DOWN)
        await scrapes.take(10, "PegwatchUnhealthy")
    scrapes.check(tmp_path)
