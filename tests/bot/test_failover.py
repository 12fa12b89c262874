"""Where a change of way shows: in the operators' chat, in /health and in the metrics."""

from tests.bot.web.test_server import scrape
from tests.support.running import ALICE, OPERATOR
from tests.support.served import served

V1, V2 = "/swap/v1/quote", "/swap/v2/quote"


async def test_operators_hear_of_each_change_once_and_subscribers_of_none(launch, api):
    async with launch("PYUSD", pyth_key="key") as bot:
        await bot.ask(ALICE, "/subscribe pyusd")
        heard = len(api.messages(ALICE))
        bot.world.ended_endpoints[V1] = 410
        (notice,) = await bot.heard(OPERATOR, 45)
        assert f"Jupiter: {V1} → {V2} (HTTP 410)" in notice.text
        bot.world.dead_keys.add("pyth")
        (notice,) = await bot.heard(OPERATOR, 90)
        assert "Pyth: Hermes → Solana accounts (HTTP 401)" in notice.text

        health = (await bot.ask(OPERATOR, "/health")).text
        assert all(part in health for part in ("all work", f"{V1} → {V2}", "Hermes → Solana accounts"))
        bot.world.dead_keys.clear()
        (notice,) = await bot.heard(OPERATOR, 110)
        assert "works again" in notice.text
        assert len(api.messages(ALICE)) == heard


async def test_the_metrics_name_the_way_in_use(clock, sqlite_url):
    async with served(clock, sqlite_url, ["PYUSD"]) as api:
        api.world.ended_endpoints[V1] = 410
        await clock.sleep(60)
        metrics = await scrape(api)
    assert [metrics["pegwatch_source_way", "jupiter", way] for way in (V1, V2)] == [0, 1]
    assert [metrics["pegwatch_source_fallback", source] for source in ("jupiter", "solana")] == [1, 0]
    assert metrics["pegwatch_source_way_changes_total", "jupiter"] == 1
    assert metrics["pegwatch_healthy", "readings"] == 1
