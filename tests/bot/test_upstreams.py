"""Upstreams that change, ration, lag or lie: what people hear, and what the log says."""

import json
import logging
import re

import pytest

from bot.demo.upstreams import Weather, World
from bot.demo.upstreams.wire import Response, as_json
from core.events import Kind, Notice, Topic
from core.sources.feed import Problem
from core.sources.pyth import USDC_USD, price_addresses
from tests.support.rig import Rig, registry_with
from tests.support.running import ALICE, OPERATOR, Running, rings

V1, V2, ORDER = "/swap/v1/quote", "/swap/v2/quote", "/swap/v2/order"
DEVNET = "EtWTRABZaYq6iMfeYKouRu166VU2xqa1wcaWoxPkrZBG"
SATURDAY_S = 4 * 86_400


def wrapping(*paths):
    def rewrite(request, response):
        return as_json({"data": json.loads(response.body)}) if request.path.endswith(paths) else response

    return rewrite


def on_rpc(method, change):
    """A rewrite that passes one method's parameters and result through `change`."""

    def rewrite(request, response):
        call, answer = json.loads(request.body), json.loads(response.body)
        if call["method"] != method:
            return response
        return as_json({"id": call["id"]} | change(call["params"], answer["result"]))

    return rewrite


def lacking(*addresses):
    def change(params, result):
        pairs = zip(params[0], result["value"], strict=True)
        return {"result": result | {"value": [None if key in addresses else each for key, each in pairs]}}

    return on_rpc("getMultipleAccounts", change)


def devnet(names_its_cluster):
    def rewrite(request, response):
        if b"getGenesisHash" in request.body:
            refusal = {"error": {"code": -32601, "message": "Method not found"}}
            return as_json({"result": DEVNET} if names_its_cluster else refusal)
        result = json.loads(response.body)["result"]
        slot, clock = result["context"]["slot"] + 40_000_000, result["value"][:1]
        return as_json(
            {"result": {"context": {"slot": slot}, "value": clock + [None] * len(result["value"][1:])}}
        )

    return rewrite


def notices(rig, topic):
    return [event for event in rig.events if isinstance(event, Notice) and event.topic is topic]


def reason(rig, symbol):
    return str(rig.monitor.status(symbol).reason)


async def test_a_wrapped_quote_is_called_a_changed_reply_and_the_spare_endpoints_are_tried(clock):
    async with Rig(clock, "PYUSD").running(30) as rig:
        rig.world.rewrites["jupiter"] = wrapping(V1)
        assert await rig.states("PYUSD", 120) == ["PEGGED"]
        (notice,) = notices(rig, Topic.WAY_CHANGED)
        assert f'{V1} → {V2} (the reply has no inputMint: {{"data": {{"inputMint"' in notice.detail
        rig.world.rewrites["jupiter"] = wrapping(V1, V2, ORDER)
        await clock.sleep(120)
        assert rig.world.jupiter_paths[ORDER]
        assert re.search(r'Jupiter.*reply has changed.*\{"data"', reason(rig, "PYUSD"))


async def test_an_error_keeps_its_status_and_message(clock):
    async with Rig(clock, "PYUSD").running(30) as rig:
        rig.world.rewrites["jupiter"] = lambda *_: as_json(
            {"message": "Missing required query parameter"}, 400
        )
        await clock.sleep(120)
        assert "has changed (HTTP 400: Missing required query parameter)" in reason(rig, "PYUSD")


@pytest.mark.slow
async def test_the_log_has_each_alert_outage_and_change_of_host_and_nothing_of_calm(launch, caplog):
    async with launch("USDC", "PYUSD", "jitoSOL", warm_up_s=120) as bot:
        caplog.set_level(logging.INFO, "core")
        caplog.set_level(logging.INFO, "bot")
        caplog.clear()
        await bot.clock.sleep(1800)
        assert caplog.messages == []
        bot.world.set_weather("jupiter", Weather.DOWN)
        await bot.clock.sleep(100)
        bot.world.set_weather("jupiter", Weather.FINE)
        await bot.clock.sleep(120)
        bot.world.set_weather("solana_primary", Weather.DOWN)
        await bot.move("PYUSD", 100)
        bot.world.set_weather("solana_primary", Weather.FINE)
        await bot.move("PYUSD", 0)
    log = "\n".join(caplog.messages)
    assert len(re.findall(r"Outage of Jupiter: .*HTTP 503.* It affects PYUSD, jitoSOL", log)) == 1, log
    assert len(re.findall(r"Outage of Jupiter is over, after \d+ s", log)) == 1
    assert re.findall(r"Alert \S+: PYUSD (\w+)", log) == ["DEPEG", "DRIFT", "PEGGED"]
    assert re.search(r"Solana is read through .*host 2.*HTTP 503(.|\n)*host 1\) again", log)


@pytest.mark.parametrize(("failing", "lost"), [(["PYUSD"], ["PYUSD"]), (["PYUSD", "USDT", "USDG"], [])])
async def test_order_s_failure_to_get_quotes_is_no_route_only_while_others_quote(clock, failing, lost):
    rig = Rig(clock, "PYUSD", "USDT", "USDG")
    rig.world.ended_endpoints = {V1: 410, V2: 410}
    async with rig.running(90):
        rig.world.route_limit_usd = dict.fromkeys(failing, 0)
        await clock.sleep(400)
    assert [alert.asset for alert in rig.alerts(Kind.NO_ROUTE)] == lost


@pytest.mark.slow
async def test_a_lasting_429_slows_the_pace_and_operators_hear_once_of_that_and_of_its_end(clock):
    async with Rig(clock, "default").running(120) as rig:
        rig.world.jupiter_limit = 2
        await clock.sleep(900)
        refused, unknown = rig.world.jupiter_429s, 0
        for _ in range(60):
            await clock.sleep(10)
            unknown += sum(status.state == "UNKNOWN" for status in rig.monitor.statuses())
        assert unknown / 60 / len(rig.monitor.watches) < 0.02
        assert rig.world.jupiter_429s - refused < 20
        rig.world.jupiter_limit = 5
        await rig.until(lambda: notices(rig, Topic.PACE_BACK), 1200, step_s=10)
        assert rig.monitor.jupiter.gap_s == pytest.approx(2.1)
    assert (len(notices(rig, Topic.PACE_SLOWED)), rig.alerts()) == (1, [])


@pytest.mark.parametrize("names_its_cluster", [True, False])
async def test_a_spare_host_on_devnet_is_never_used_and_is_named(launch, api, names_its_cluster):
    async with launch("USDC", "jitoSOL", "mSOL") as bot:
        on_devnet = devnet(names_its_cluster)
        bot.world.rewrites["solana"] = on_devnet
        bot.world.set_weather("solana_primary", Weather.DOWN)
        await bot.clock.sleep(10)
        bot.world.set_weather("solana_primary", Weather.FINE)
        for _ in range(60):
            await bot.clock.sleep(5)
            assert {status.state for status in bot.service.monitor.statuses()} == {"PEGGED"}
    (notice,) = (each.text for each in api.messages(OPERATOR) if "mainnet" in each.text)
    assert "127.0.0.1 (host 2) is on another cluster" in notice


@pytest.mark.parametrize("names_its_cluster", [True, False])
async def test_a_first_host_on_devnet_is_left_for_the_second(clock, names_its_cluster):
    rig = Rig(clock, "USDC", "jitoSOL")
    rig.world.rewrites["solana_primary"] = devnet(names_its_cluster)
    async with rig.running(45):
        assert await rig.states("jitoSOL", 120) == ["PEGGED"]
    assert (len(notices(rig, Topic.WRONG_CLUSTER)), rig.alerts()) == (1, [])


@pytest.mark.parametrize("from_the_start", [True, False])
async def test_another_host_is_asked_before_an_account_is_called_missing(clock, from_the_start):
    rig = Rig(clock, "jitoSOL", "bSOL")
    rewrites = {"solana_primary": lacking(rig.world.assets["jitoSOL"].intrinsic.pool)}
    rig.world.rewrites = rewrites if from_the_start else {}
    async with rig.running(30):
        rig.world.rewrites = rewrites
        assert await rig.states("jitoSOL", 120) == ["PEGGED"]
        rig.world.set_discount("jitoSOL", 600)
        await rig.until(lambda: "CRITICAL" in rig.levels(), 90)
        pool = rig.world.assets["jitoSOL"].intrinsic.pool
        assert pool in (await rig.monitor.rpc.accounts([pool])).found, "as a loan's accounts are read"


async def test_an_account_that_every_host_lacks_is_missing_and_costs_only_its_asset(clock):
    async with Rig(clock, "jitoSOL", "bSOL").running(30) as rig:
        rig.world.tamper(rig.world.assets["jitoSOL"].intrinsic.pool, lambda _: None)
        assert await rig.states("bSOL", 700) == ["PEGGED"]
        assert rig.problem("jitoSOL") is Problem.MISSING
    assert notices(rig, Topic.WAY_CHANGED) == []


async def test_a_host_that_refuses_confirmed_is_read(clock):
    def change(params, result):
        refusal = {"error": {"code": -32602, "message": "Invalid commitment"}}
        return refusal if params[1]["commitment"] == "confirmed" else {"result": result}

    rig = Rig(clock, "USDC", "jitoSOL")
    rig.world.rewrites = dict.fromkeys(("solana_primary", "solana"), on_rpc("getMultipleAccounts", change))
    async with rig.running(30):
        assert [rig.state("USDC"), rig.state("jitoSOL")] == ["PEGGED"] * 2


@pytest.mark.parametrize(
    ("upstream", "symbol"),
    [
        ("jupiter", "PYUSD"),
        ("solana", "jitoSOL"),
        ("ethereum", "USDY"),
        ("kraken", "EURC"),
        ("coinbase", "EURC"),
    ],
)
async def test_a_reply_far_larger_than_the_source_s_own_is_refused_unparsed(clock, upstream, symbol):
    flood = Response(200, b"[" + b"{}," * 1_300_000 + b"{}]")
    rig = Rig(clock, symbol)
    rig.world.rewrites = dict.fromkeys((upstream, f"{upstream}_primary"), lambda *_: flood)
    async with rig.running(10):
        assert re.search(r"a body of over 0\.\d+ MB, with HTTP 200", reason(rig, symbol))


@pytest.mark.slow
async def test_a_euro_coin_that_collapses_on_a_saturday_alerts_by_friday_s_rate(launch, clock):
    clock.offset += SATURDAY_S - 14 * 3600 - 600  # ten minutes before Friday's close
    async with launch("EURC") as bot:
        await bot.ask(ALICE, "/subscribe eurc")
        await clock.sleep(900)
        await bot.restart()
        clock.offset += 12 * 3600
        assert await bot.move("EURC", 200, seconds=300) == [], "a currency can move this far"
        assert bot.state("EURC") == "UNKNOWN"
        alert = rings(await bot.move("EURC", 5000))[0]
        assert "BLACK_SWAN" in alert.text and "50" in alert.text
        assert "Exchange rate as of Dec 18 21:59" in alert.text


async def test_a_euro_coin_that_falls_while_the_venues_disagree_alerts_and_operators_hear_once(clock):
    async with Rig(clock, "EURC").running(60) as rig:
        for gap_bps in (12, 0) * 3 + (12,):
            rig.world.coinbase_gap_bps = gap_bps
            await clock.sleep(300)
        assert rig.state("EURC") == "UNKNOWN"
        rig.world.set_discount("EURC", 2000)
        await rig.until(rig.levels, 90)
        assert rig.alerts(Kind.TRANSITION)[-1].status.fx_rate_at


@pytest.mark.slow
async def test_venues_that_part_and_meet_all_day_are_one_notice(launch, api):
    async with launch("EURC") as bot:
        for gap_bps, seconds in [(12, 1000), (0, 300)] * 3:
            bot.world.coinbase_gap_bps = gap_bps
            await bot.clock.sleep(seconds)
    assert len([each for each in api.messages(OPERATOR) if "disagree" in each.text]) == 1
    assert len(rings(api.messages(OPERATOR))) <= 1


async def test_an_old_rate_counts_for_four_days_at_most(clock):
    async with Rig(clock, "EURC").running(60) as rig:
        rig.world.set_weather("kraken", Weather.DOWN)
        clock.offset += 4 * 86_400 + 86_400 * 3
        rig.world.set_discount("EURC", 2000)
        await clock.sleep(300)
    assert rig.levels() == []


@pytest.mark.parametrize(("minutes", "lag", "alerts"), [(8, 1, 0), (32, 1, 1), (8, 0, 1)])
async def test_a_lost_route_waits_up_to_half_an_hour_for_its_pool_s_update(clock, minutes, lag, alerts):
    async with Rig(clock, "jitoSOL").running(60) as rig:
        rig.world.epoch_lag["jitoSOL"], rig.world.route_limit_usd["jitoSOL"] = lag, 0
        await clock.sleep(minutes * 60)
        rig.world.epoch_lag.clear()
        rig.world.route_limit_usd.clear()
        await clock.sleep(180)
        assert rig.state("jitoSOL") == "PEGGED"
    assert len(rig.alerts(Kind.NO_ROUTE)) == alerts


def abandon_pyth(world):
    world.kraken_stands_in = True
    address = price_addresses(USDC_USD)[0]
    last = world.ledger.account(world, address)
    world.tamper(address, lambda _: last)
    return address


async def test_kraken_stands_in_for_an_abandoned_usdc_account_and_is_named(launch, api):
    async with launch("USDC", "PYUSD") as bot:
        await bot.ask(ALICE, "/subscribe pyusd")
        address = abandon_pyth(bot.world)
        for _ in range(300):
            await bot.clock.sleep(1)
            assert (bot.state("USDC"), bot.state("PYUSD")) == ("PEGGED", "PEGGED")
        assert bot.service.monitor.status("PYUSD").confidence == "medium"
        assert ["Pyth → Kraken" in each.text for each in api.messages(OPERATOR)][-1:] == [True]
        assert "Kraken" in (await bot.ask(ALICE, "/status usdc")).text
        assert "Kraken" in (await bot.move("PYUSD", 100))[-1].text
        bot.world.tamper(address, None)
        await bot.clock.sleep(120)
        assert not bot.service.monitor.status("PYUSD").usdc_from_kraken
        assert "Kraken → Pyth" in api.messages(OPERATOR)[-1].text


@pytest.mark.parametrize(("settings", "levels"), [({}, ["BLACK_SWAN"]), ({"kraken_url": "off"}, [])])
async def test_kraken_shows_usdc_s_own_fall_unless_it_is_switched_off(clock, settings, levels):
    rig = Rig(clock, "USDC", **settings)
    abandon_pyth(rig.world)
    async with rig.running(200):
        rig.world.set_market("USDC", 0.88)
        await clock.sleep(45)
    assert (rig.levels()[-1:], bool(rig.world.requests["kraken"])) == (levels, bool(levels))


async def test_operators_hear_once_that_a_bot_which_keeps_restarting_cannot_confirm_a_fall(launch, api):
    def told():
        return [each for each in api.messages(OPERATOR) if "cannot confirm a fall" in each.text]

    async with launch("PYUSD", warm_up_s=24) as bot:
        counts = []
        for _ in range(8):
            await bot.restart()
            await bot.clock.sleep(24)
            counts.append(len(told()))
    assert (counts, told()[0].silent) == ([0] + [1] * 7, False)


async def test_wrong_decimals_are_unknown_with_the_mismatch_and_raise_no_alert(clock, api, sqlite_url):
    bot = Running(clock, api, sqlite_url, ["USDe", "PYUSD"], registry_with("[assets.USDe]\ndecimals = 6\n"))
    bot.world = World(registry_with(), clock)
    async with bot.running(0):
        await bot.ask(ALICE, "/subscribe usde")
        assert await bot.heard(ALICE, 300) == []
        status = bot.service.monitor.status("USDe")
        assert (status.state, bot.state("PYUSD")) == ("UNKNOWN", "PEGGED")
        assert "the mint has 9 decimals, and assets.toml says 6" in str(status.reason)


async def test_a_mint_that_cannot_be_read_blocks_no_alert(launch):
    async with launch("PYUSD", warm_up_s=0) as bot:
        bot.world.tamper(bot.world.assets["PYUSD"].mint, lambda _: None)
        await bot.ask(ALICE, "/subscribe pyusd")
        assert "DEPEG" in (await bot.move("PYUSD", 100))[-1].text
