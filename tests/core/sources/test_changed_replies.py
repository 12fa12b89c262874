"""Each field of a real reply is dropped, renamed and retyped in turn. None may give a wrong price."""

import json
import re
from contextlib import suppress

import pytest
from pytest import approx

from bot.demo.upstreams.wire import Response
from core.sources import hermes, jupiter, pyth
from core.sources.accounts import SOL_MINT
from core.sources.ethereum import match_by_id
from core.sources.feed import Fault, Problem
from core.sources.issuer import IssuerJson
from core.sources.kraken import KrakenUsdc
from core.sources.sanctum import SanctumValue
from core.sources.solana import decode_accounts
from core.sources.transport.http import Reply, rpc_result
from tests.core.sources.support import asset
from tests.support.rig import Rig


def changes(document, path=()):
    """The path of each field, with every document in which that field alone has changed."""
    is_object = isinstance(document, dict)
    for key, value in document.items() if is_object else enumerate(document):

        def having(new, key=key):
            return document | {key: new} if is_object else [*document[:key], new, *document[key + 1 :]]

        if is_object:
            rest = {name: each for name, each in document.items() if name != key}
            yield (*path, key), rest
            yield (*path, key), rest | {f"{key[::-1]}2": value}
        others = [None, True, "n/a", [value], {"value": value}, json.dumps(value)]
        with suppress(TypeError, ValueError):
            others.append(json.loads(value))
        yield from (((*path, key), having(other)) for other in others)
        if isinstance(value, dict | list):
            yield from ((at, having(inner)) for at, inner in changes(value, (*path, key)))


def quote(document, original):
    unit = "SOL" if original["outputMint"] == SOL_MINT else "USDC"
    feed = jupiter.JupiterQuote(source="jupiter", unit=unit, mint=original["inputMint"], decimals=6)
    seen = feed.decode(Reply(200, {}, json.dumps(document).encode()))
    return seen.value / (1 - seen.fee_bps / 10_000)


def last_trade(document, _):
    """A mint that has no price is left out, as Jupiter itself leaves it out."""
    return jupiter.decode_prices(document).get(SOL_MINT)


def streamed(document, original):
    price = hermes.decode_prices(document).get(original["parsed"][0]["id"])
    if isinstance(price, Fault):
        raise price
    return price and (price.value, price.stamp, price.interval)


def on_chain(document, _):
    address = pyth.price_addresses(pyth.SOL_USD)[0]
    return pyth.decode_price(decode_accounts([address], rpc_result(document)), address, pyth.SOL_USD).value


def ethereum(document, _):
    feed = asset("USDY").intrinsic
    return feed.decode({feed: match_by_id(document, 2)[0]}, 0).value


def euro(document, _):
    return asset("EURC").intrinsic.decode(document, 0).value


def usdc(document, _):
    return KrakenUsdc().decode(document, 0).value


def sanctum(document, _):
    return SanctumValue(source="sanctum", mint=SOL_MINT, lst="INF").decode(document, 0).value


def issuer(document, _):
    """No issuer's reply was recorded, so Coinbase's stands for one."""
    return (
        IssuerJson(source="issuer_json", url="http://127.0.0.1:9", path="data.rates.USD")
        .decode(document, 0)
        .value
    )


def whole(document):
    return document


def one_of_many(answer):
    """Only getAccountInfo was recorded, whose value is one entry of getMultipleAccounts'."""
    return answer | {"result": answer["result"] | {"value": [answer["result"]["value"]]}}


def usdc_book(capture):
    return capture["body"] | {"result": {"USDC/USD": capture["body"]["result"]["USDC/USD"]}}


def both_venues(kraken, coinbase):
    return {"kraken": kraken, "coinbase": coinbase}


QUOTES = "quote_sol_usdc", "quote_sell_to_sol"
SOURCES = {
    **{name: (quote, whole, f"prices/jupiter_{name}") for name in QUOTES},
    **{
        name: (quote, whole, f"jupiter_v2/jupiter_v2_{name}")
        for name in ("quote", "order_metis", "order_rfq")
    },
    "last trades": (last_trade, whole, "prices/jupiter_price_v3"),
    "hermes": (streamed, whole, "prices/hermes_latest"),
    "hermes 2026": (streamed, lambda entry: {"parsed": [entry]}, "prices/hermes_parsed_entry_2026"),
    "solana": (on_chain, one_of_many, "prices/pyth_rpc_sol_usd_upgraded"),
    "ethereum": (ethereum, whole, "prices/eth_call_usdy_susde"),
    "fx": (euro, both_venues, "prices/kraken_eurusd_excerpt", "prices/coinbase_eur_excerpt"),
    "kraken usdc": (usdc, usdc_book, "kraken/kraken_ticker_2026-07.excerpt"),
    "sanctum": (sanctum, whole, "onchain/sanctum_sol_value_INF"),
    "issuer": (issuer, whole, "prices/coinbase_eur_excerpt"),
}


@pytest.mark.parametrize("source", SOURCES)
def test_a_changed_field_gives_the_same_value_or_a_fault_that_names_it(shared, source):
    read, shape, *files = SOURCES[source]
    original = shape(*(json.loads((shared / f"recorded/{file}.json").read_bytes()) for file in files))
    expected, faults, unnamed = read(original, original), 0, []
    assert expected
    for path, document in changes(original):
        if source == "fx" and len(path) == 1:
            continue  # the adapter's own wrapping of the two replies
        try:
            value = read(document, original)
        except Fault as fault:
            faults += 1
            # What is said before the quotation of the reply.
            said = re.split(r'(?<![\'"]): ["{\[]', fault.detail)[0]
            said = said.replace("EUR/USD", "ZEURZUSD").replace("owned by", "owner")
            field = next((step for step in reversed(path) if isinstance(step, str)), "")
            if fault.problem is Problem.MISSING and path == ("result", "value", 0):
                continue  # null is how a host says that there is no such account
            if not re.search(rf"\b{re.escape(field)}", said):
                unnamed.append((path, fault.detail))
        else:
            # Of many mints or feeds in one reply, one that cannot be told apart is absent.
            assert value == approx(expected, rel=1e-6) or (
                value is None and read in (last_trade, streamed)
            ), path
    assert (faults > 0 or read is last_trade, unnamed) == (True, [])


@pytest.mark.parametrize(
    ("upstream", "symbol", "field", "named"),
    [
        ("jupiter", "PYUSD", "outAmount", "Jupiter"),
        ("solana", "jitoSOL", "owner", "stake pool"),
        ("ethereum", "USDY", "result", "Ethereum"),
        ("kraken", "EURC", "result", "Kraken"),
        ("coinbase", "EURC", "rates", "Coinbase"),
    ],
)
async def test_the_asset_s_reason_names_the_source_and_the_field(clock, upstream, symbol, field, named):
    def renamed(_, response):
        return Response(response.status, response.body.replace(f'"{field}"'.encode(), b'"other"'))

    async with Rig(clock, symbol).running(30) as rig:
        rig.world.rewrites = dict.fromkeys((upstream, f"{upstream}_primary"), renamed)
        await clock.sleep(200)
        reason = rig.monitor.status(symbol).reason
    assert reason.problem is Problem.MALFORMED
    assert named in str(reason) and field in reason.detail
