import io
import re
from contextlib import AsyncExitStack
from dataclasses import replace

import pytest
from rich.console import Console

from bot.demo.upstreams import Weather, World, addresses, serve
from bot.doctor.advice import Finding, Verdict
from bot.doctor.examination import examine
from bot.doctor.report import Report
from core.clock import Clock
from core.engine.facts import Fee
from core.redaction import Redactor
from core.settings import Settings
from core.sources.accounts import SOL_MINT, key_bytes
from core.sources.pyth import price_addresses
from core.sources.sanctum import SanctumValue
from tests.bot.test_upstreams import devnet, wrapping
from tests.support.bot_api import TOKEN, BotApi
from tests.support.rig import overwrite, registry_with

OK, NOTE, FAULT = Verdict


class Surgery:
    """Runs the doctor against simulated upstreams and a Bot API, over HTTP."""

    def __init__(self, clock, world, api, settings):
        self.clock, self.world, self.api, self.settings = clock, world, api, settings

    async def examine(self, *assets, **changes):
        """Each asset is a symbol, or an Asset that differs from the world's."""
        settings, registry = Settings(**self.settings | changes), registry_with("", "pyth_key" in changes)
        watched = tuple(registry.require(each) if isinstance(each, str) else each for each in assets)
        self.report = Report(Console(file=(out := io.StringIO()), width=200), Redactor(settings))
        await examine(
            settings, replace(registry, watched=watched or registry.watched), self.clock, self.report
        )
        self.report.conclude()
        self.output = out.getvalue()

    def about(self, subject):
        return [finding for finding in self.report.findings if finding.subject == subject]

    def one(self, subject, verdict):
        (finding,) = (finding for finding in self.about(subject) if finding.verdict is verdict)
        return finding

    @property
    def faults(self):
        return {finding.subject for finding in self.report.faults}


@pytest.fixture
async def doctor(clock, sqlite_url):
    world = World(registry_with(), clock)
    async with AsyncExitStack() as stack:
        base_url, api = (
            await stack.enter_async_context(serve(world)),
            await stack.enter_async_context(BotApi()),
        )
        own = {"telegram_url": api.url, "telegram_token": TOKEN, "operators": "1", "database_url": sqlite_url}
        yield Surgery(clock, world, api, addresses(base_url) | own)


async def test_a_healthy_setup_shows_every_value_with_its_source_and_age(doctor):
    await doctor.examine()
    assert {finding.verdict for finding in doctor.report.findings} == {OK}, doctor.output
    assert doctor.one("Telegram", OK).text == "the token is for @pegwatch_test_bot"
    assert doctor.one("Mints", OK).text.startswith("26 checked")
    assert doctor.one("Sanctum", OK).text == "8 of 8 rates agree with the chain"
    rate = f"intrinsic {doctor.world.rate('jitoSOL'):.4f} SOL from stake pool"
    assert f"from Jupiter, 0 s old\n{rate}" in doctor.one("jitoSOL", OK).text
    assert (doctor.world.jupiter_429s, len(doctor.api.requests)) == (0, 1)


async def test_a_slow_answer_shows_in_the_time_taken(doctor):
    doctor.api.latency = 1.5
    await doctor.examine("USDC")
    assert "@pegwatch_test_bot (1,500 ms)" in doctor.output


async def test_a_wrong_token_is_a_fault_and_no_token_is_not(doctor):
    await doctor.examine("USDC", telegram_token="123456:wrong")
    assert "@BotFather" in doctor.one("Telegram", FAULT).fix
    await doctor.examine("USDC", telegram_token=None)
    assert (doctor.faults, doctor.one("Telegram", NOTE).text) == (
        set(),
        "no token, so alerts go to the terminal",
    )


async def test_a_telegram_outage_is_not_blamed_on_the_token(doctor):
    doctor.api.down = True
    await doctor.examine("USDC")
    assert "PEGWATCH_TELEGRAM_URL" in doctor.one("Telegram", FAULT).fix


async def test_one_dead_host_is_a_note_and_the_last_is_a_fault(doctor):
    doctor.world.set_weather("solana_primary", Weather.HANG)
    await doctor.examine("USDC")
    assert (doctor.faults, [each.verdict for each in doctor.about("Solana")]) == (set(), [NOTE, OK])
    doctor.world.set_weather("solana", Weather.DOWN)
    await doctor.examine("USDC", "PYUSD")
    assert doctor.faults >= {"Solana", "Chain", "USDC", "PYUSD"}
    assert "PEGWATCH_SOLANA_RPC_URLS" in doctor.one("PYUSD", FAULT).fix


async def test_a_host_that_has_fallen_behind_is_pointed_out_and_the_clock_is_not_blamed(doctor, clock):
    doctor.world.set_weather("solana_primary", Weather.FREEZE)
    await clock.sleep(600)
    await doctor.examine("USDC")
    assert (doctor.faults, doctor.one("Solana", NOTE).text) == (
        set(),
        "127.0.0.1: 10 min behind the other hosts",
    )


@pytest.mark.parametrize(
    ("source", "weather", "symbol", "setting"),
    [
        ("jupiter", Weather.THROTTLE, "PYUSD", "PEGWATCH_JUPITER_RPS"),
        ("jupiter", Weather.HANG, "PYUSD", "PEGWATCH_JUPITER_URL"),
        ("ethereum", Weather.RUBBISH, "sUSDe", "PEGWATCH_ETHEREUM_RPC_URLS"),
        ("coinbase", Weather.DOWN, "EURC", "PEGWATCH_COINBASE_URL"),
    ],
)
async def test_a_failing_source_is_traced_to_its_setting(doctor, source, weather, symbol, setting):
    doctor.world.set_weather(source, weather)
    await doctor.examine("USDC", symbol)
    assert setting in doctor.one(symbol, FAULT).fix
    assert "USDC" not in doctor.faults


async def test_a_host_that_limits_batches_is_found_by_a_full_one(doctor):
    doctor.world.rpc_max_keys = 7
    await doctor.examine("USDC")
    assert (doctor.faults, [each.verdict for each in doctor.about("Solana")]) == (set(), [NOTE, NOTE])
    assert "7 accounts a request" in doctor.about("Solana")[0].text


async def test_an_ended_endpoint_is_named_and_blamed_on_neither_network_nor_key(doctor):
    doctor.world.ended_endpoints = {"/swap/v1/quote": 410, "/swap/v2/order": 404}
    await doctor.examine("PYUSD")
    fallback = doctor.one("Fallback", NOTE)
    assert fallback.text == "Jupiter is read through /swap/v2/quote, since /swap/v1/quote failed (HTTP 410)"
    assert "/swap/v2/order" in doctor.one("Spare", NOTE).text
    assert (doctor.faults, doctor.world.jupiter_429s) == (set(), 0)
    assert not re.search("network|KEY", doctor.output)


async def test_a_changed_reply_is_shown_and_not_blamed_on_the_network(doctor):
    doctor.world.rewrites["jupiter"] = wrapping("quote", "order")
    await doctor.examine("PYUSD")
    assert 'reply has changed (the reply has no inputMint: {"data":' in doctor.one("PYUSD", FAULT).text
    assert "--record" in doctor.one("PYUSD", FAULT).fix
    assert "network" not in doctor.output


@pytest.mark.parametrize(
    ("host", "names_its_cluster"), [("solana_primary", True), ("solana", True), ("solana", False)]
)
async def test_a_host_on_another_cluster_is_named(doctor, host, names_its_cluster):
    doctor.world.rewrites[host] = devnet(names_its_cluster)
    await doctor.examine("USDC", "jitoSOL")
    assert "is on another cluster than mainnet" in doctor.one("Solana", NOTE).text
    assert doctor.faults == set(), doctor.output


async def test_the_spares_for_last_trades_and_usdc_are_tried_too(doctor):
    doctor.world.ended_endpoints = {"/price/v3": 410}
    doctor.world.set_weather("kraken", Weather.DOWN)
    await doctor.examine("PYUSD")
    assert "HTTP 410" in doctor.one("Last trades", NOTE).text
    assert "Kraken: HTTP 503" in doctor.one("Spare USDC", NOTE).text


async def test_dead_keys_are_notes_that_name_their_settings(doctor):
    doctor.world.dead_keys = {"pyth", "jupiter"}
    await doctor.examine("USDC", "USDY", pyth_key="simulated", jupiter_key="simulated")
    settings = [re.findall(r"PEGWATCH_\w+", each.fix) for each in doctor.about("Fallback")]
    assert (doctor.faults, settings) == (set(), [["PEGWATCH_JUPITER_KEY"], ["PEGWATCH_PYTH_KEY"]])
    assert doctor.one("Ethereum", OK)


async def test_a_feed_outside_the_pyth_plan_is_traced_to_the_key(doctor):
    doctor.world.unentitled.add(doctor.world.assets["ONyc"].intrinsic.feed_id)
    await doctor.examine("USDC", "ONyc", pyth_key="simulated")
    assert (doctor.faults, "PEGWATCH_PYTH_KEY" in doctor.one("Fallback", NOTE).fix) == (set(), True)
    doctor.world.tamper(price_addresses(doctor.world.assets["ONyc"].intrinsic.feed_id)[0], lambda _: None)
    await doctor.examine("USDC", "ONyc", pyth_key="simulated")
    assert doctor.faults == {"ONyc"}
    assert "PEGWATCH_PYTH_KEY" in doctor.one("ONyc", FAULT).fix


@pytest.mark.parametrize(
    ("lead_s", "verdict"), [(20, OK), (60, NOTE), (600, FAULT), (-40, NOTE), (-90, FAULT)]
)
async def test_a_wrong_clock_is_a_fault_once_it_would_spoil_prices(doctor, clock, lead_s, verdict):
    doctor.world.clock = Clock()
    doctor.world.clock.now = lambda: clock.now() - lead_s
    await doctor.examine("USDC", kraken_url="off")
    assert ("ahead of" if lead_s > 0 else "behind") in doctor.one("Clock", verdict).text
    assert ("USDC" in doctor.faults) == (verdict is FAULT)


async def test_wrong_decimals_are_found_on_chain_with_the_fix(doctor):
    await doctor.examine(replace(doctor.world.assets["USDe"], decimals=6))
    assert doctor.one("Mints", FAULT).fix == "Set decimals = 9 for USDe."


async def test_each_mint_shows_its_supply_its_issuer_s_powers_and_any_switch_that_is_on(doctor):
    doctor.world.change_mint("PYUSD", paused=True, hook=SOL_MINT, next_fee=Fee(150, 20, 10**6))
    doctor.world.change_mint("jitoSOL", supply=102 * 10**13)
    doctor.world.pause("mSOL")
    await doctor.examine("PYUSD", "jitoSOL", "mSOL")
    standing, *switches = (finding.text for finding in doctor.about("PYUSD mint"))
    assert "supply 1,000,000,000" in standing and "can freeze, seize, pause, charge a fee" in standing
    assert switches == [
        "halted: transfers are paused",
        f"every transfer must pass the hook {SOL_MINT}",
        "transfer fee of 1.5% from epoch 1000000",
    ]
    assert doctor.one("jitoSOL mint", NOTE).text.startswith("unbacked: ")
    assert doctor.one("mSOL mint", NOTE).text == "halted: Marinade has stopped redemption"


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda _: None, "not checked for halts or changes: no account at"),
        (lambda held: held._replace(data=held.data[:100]), "is not a whole mint: it is 100 bytes long"),
        (lambda held: held._replace(owner=SOL_MINT), f"is owned by {SOL_MINT}"),
        (lambda held: held._replace(data=held.data + b"\x63\0\1\0a"), "not checked: type 99"),
    ],
    ids=["missing", "cut", "foreign", "unknown extension"],
)
async def test_what_cannot_be_read_of_a_mint_is_named_and_costs_no_price(doctor, spoil, said):
    doctor.world.tamper(doctor.world.assets["PYUSD"].mint, spoil)
    await doctor.examine("PYUSD")
    assert said in doctor.one("PYUSD mint", NOTE).text
    assert "PEGGED" in doctor.one("PYUSD", OK).text


async def test_a_mint_that_does_not_exist_is_a_fault(doctor):
    doctor.world.tamper(doctor.world.assets["USDT"].mint, lambda _: None)
    await doctor.examine("USDT")
    assert doctor.one("Mints", FAULT).text.startswith("USDT: no account at Es9v")


async def test_another_tokens_pool_is_found_on_chain(doctor):
    doctor.world.tamper(doctor.world.assets["bSOL"].intrinsic.pool, overwrite(162, key_bytes(SOL_MINT)))
    await doctor.examine("bSOL", "jitoSOL")
    assert doctor.one("Pools", FAULT).text == f"bSOL: the account is for mint {SOL_MINT}"
    assert doctor.faults == {"Pools", "bSOL"}


async def test_a_frozen_sanctum_is_a_fault_only_for_an_asset_that_relies_on_it(doctor):
    jito = doctor.world.assets["jitoSOL"]
    doctor.world.set_weather("sanctum", Weather.FREEZE)
    doctor.world.set_rate("jitoSOL", doctor.world.rate("jitoSOL") / 0.977)
    await doctor.examine("jitoSOL", "bSOL")
    assert doctor.faults == set()
    assert "jitoSOL is 2.30% under the chain's" in doctor.one("Sanctum", NOTE).text
    await doctor.examine(replace(jito, intrinsic=SanctumValue(source="sanctum", mint=jito.mint)))
    assert "2.30% under the chain's, and jitoSOL relies on it" in doctor.one("Sanctum", FAULT).text


async def test_a_rate_that_the_chain_cannot_give_is_not_held_against_sanctum(doctor):
    doctor.world.epoch_lag["bSOL"] = 12
    await doctor.examine("jitoSOL", "bSOL")
    assert (
        doctor.one("Sanctum", NOTE).text == "1 of 1 rates agree with the chain, and 1 could not be compared"
    )


async def test_a_depeg_a_weekend_or_a_missing_market_is_no_fault_of_the_setup(doctor, clock):
    clock.offset += 4 * 86_400
    doctor.world.set_discount("PYUSD", 300)
    await doctor.examine("PYUSD", "EURC", "pbUSDC")
    assert doctor.faults == set()
    assert doctor.one("PYUSD", NOTE).text.startswith("unconfirmed, discount 3.00%")
    assert doctor.one("EURC", NOTE).text.startswith("FX market closed")
    assert "no market" in doctor.one("pbUSDC", NOTE).text


def test_the_report_hides_secrets_even_where_a_line_wraps_and_shows_markup_as_text():
    secret = "hunter2" * 6
    settings = Settings(**addresses() | {"solana_rpc_urls": f"http://127.0.0.1/?api-key={secret}"})
    report = Report(Console(file=(out := io.StringIO()), width=50), Redactor(settings))
    report.section("Hosts", [Finding(FAULT, "Solana", f"[/red] bad key {secret}", f"Renew {secret}.")] * 2)
    report.conclude()
    assert "hunter2" not in out.getvalue()
    assert "[/red] bad key" in out.getvalue()
    assert (out.getvalue().count("Renew"), out.getvalue().splitlines()[-1]) == (1, "2 faults.")
