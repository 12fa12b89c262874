"""RPC hosts as they are: with limits on a batch, and with nodes that lag."""

from itertools import count

import pytest
from aiohttp.web import Response

from core.sources.accounts import CLOCK
from core.sources.ethereum import EthereumCall
from core.sources.feed import Problem
from core.sources.solana import SolanaRpc
from tests.core.sources.support import asset, patched, refused
from tests.core.sources.test_solana import CHAIN, POOL, addresses, by_host, serving
from tests.support.virtual_time import START

WANTED = [addresses(30), [POOL.pool]]


@pytest.fixture
def rpc(web):
    return SolanaRpc(web.client, web.settings.solana_rpc_urls, web.clock)


@pytest.fixture
def refusal(shared):
    return lambda name: (shared / f"recorded/rpc_refusals/{name}.json").read_bytes()


def limited(limit, status, body):
    return lambda asked: (
        Response(status=status, body=body) if len(asked.json["params"][0]) > limit else serving()(asked)
    )


def sizes(upstream):
    return [len(asked.json["params"][0]) for asked in upstream.asked]


@pytest.mark.parametrize(
    ("name", "status", "limit"), [("publicnode_403_ten_keys", 403, 10), ("quicknode_413_five_keys", 413, 5)]
)
async def test_a_recorded_limit_is_learned_from_one_refusal(upstream, rpc, refusal, name, status, limit):
    upstream.answer = limited(limit, status, refusal(name))
    assert POOL.pool in (await rpc.read(WANTED)).found
    assert (sizes(upstream)[0], max(sizes(upstream)[1:]), set(upstream.hosts)) == (32, limit, {"first"})


@pytest.mark.parametrize("status", [200, 403])
async def test_a_host_that_refuses_wallets_as_recorded_still_serves_prices(upstream, rpc, refusal, status):
    def publicnode(asked):
        if asked.json["method"] == "getMultipleAccounts":
            return serving()(asked)
        return Response(status=status, body=refusal("publicnode_indexed_refusal"))

    upstream.answer = by_host(publicnode, lambda _: {"result": {"value": []}})
    assert await rpc.token_balances(POOL.pool) == {}
    upstream.answer = publicnode
    with refused(Problem.REFUSED, "require a personal token"):
        await rpc.token_balances(POOL.pool)
    await rpc.read(WANTED)
    assert (upstream.hosts[-1], sizes(upstream)[-1]) == ("first", 32)


@pytest.mark.parametrize("limit", [1, 5])
@pytest.mark.parametrize(
    ("status", "body"),
    [
        (413, b"<html>Too large</html>"),
        (400, b""),
        (500, b"no"),
        (200, b'{"error":{"code":-32600,"message":"demasiadas cuentas"}}'),
        (403, b'{"error":{"code":-1,"message":"a maximum of 20 accounts"}}'),
    ],
    ids=["413", "400", "500", "in a 200", "a wrong number"],
)
async def test_batches_shrink_until_they_pass_whatever_the_wording(upstream, rpc, limit, status, body):
    upstream.answer = limited(limit, status, body)
    assert POOL.pool in (await rpc.read(WANTED)).found
    upstream.asked.clear()
    await rpc.read(WANTED)
    assert limit / 2 < max(sizes(upstream)) <= limit
    assert set(upstream.hosts) == {"first"}


@pytest.mark.parametrize(
    ("status", "body", "failures"),
    [(500, b"", 1), (403, b"", 99), (200, b'{"error":{"message":"limited to 15 requests a second"}}', 1)],
    ids=["hiccup", "ban", "rate limit"],
)
async def test_other_refusals_are_not_taken_for_a_limit_on_size(upstream, rpc, status, body, failures):
    def refusing(asked):
        return Response(status=status, body=body) if len(upstream.asked) <= failures else serving()(asked)

    upstream.answer = by_host(refusing, serving())
    await rpc.read(WANTED)
    assert (len(upstream.asked), rpc.batch_size(rpc.failover.preferred)) == (3, 100)


async def test_a_limit_is_tried_again_after_an_hour(upstream, rpc, clock):
    upstream.answer = limited(5, 413, b"")
    await rpc.read(WANTED)
    await clock.sleep(3601)
    upstream.answer = serving(at(clock, 20_000))
    await rpc.read(WANTED)
    assert sizes(upstream)[-1] == 32


def at(clock, slot, behind_s=0):
    return patched(CHAIN, CLOCK, 32, int(clock.now() - behind_s))._replace(slot=slot)


async def test_an_old_reply_is_dropped_in_whichever_batch_it_comes(upstream, rpc, clock):
    turns = count()
    upstream.answer = lambda asked: serving(at(clock, 500, 100) if next(turns) % 2 else CHAIN)(asked)
    for _ in range(2):
        assert (await rpc.read([addresses(150)])).slot == 1000
    assert set(upstream.hosts) == {"first"}


async def test_with_only_old_replies_there_is_no_reading(upstream, rpc, clock):
    upstream.answer = serving()
    await rpc.read([])
    upstream.answer = serving(at(clock, 990, 2))
    assert (await rpc.read([])).slot == 990
    upstream.answer = serving(at(clock, 500, 100))
    with refused(Problem.STALE, "500 slots behind"):
        await rpc.read([])


async def test_one_absurd_slot_does_not_make_every_honest_reply_look_old(upstream, rpc, clock):
    upstream.answer = serving(at(clock, 10**12))
    await rpc.read([])
    await clock.sleep(20)
    upstream.answer = lambda asked: serving(at(clock, 1000 + int(clock.now() - START)))(asked)
    assert [(await rpc.read([])).slot for _ in range(2)] == [1020, 1020]


@pytest.mark.parametrize("calls", [3, 5])
async def test_ethereum_calls_are_split_for_a_host_that_takes_three_in_a_batch(upstream, web, calls):
    def drpc(asked):
        if len(asked.json) > 3:
            return Response(status=500)
        to = [call["params"][0]["to"] if call["method"] == "eth_call" else "0x0" for call in asked.json]
        return [{"id": place, "result": f"0x{int(each, 16):064x}"} for place, each in enumerate(to, 1)]

    upstream.answer = drpc
    feeds = [
        EthereumCall(source="ethereum_call", to=f"0x{n:040x}", data="0x98d5fdca", result_decimals=0)
        for n in range(1, calls + 1)
    ]
    document = await EthereumCall.fetch(feeds, web)
    assert [feed.decode(document, 0).value for feed in feeds] == list(range(1, calls + 1))
    assert set(upstream.hosts) == {"first"}


@pytest.mark.parametrize(
    ("status", "body"),
    [
        (500, b""),
        (200, b'{"error":{"code":-32600,"message":"no batches"}}'),
        (200, b'[{"id":null,"error":{"code":-32600,"message":"batch too large"}}]'),
    ],
)
async def test_ethereum_calls_go_one_by_one_to_a_host_that_refuses_the_batch(upstream, web, status, body):
    upstream.answer = lambda asked: (
        Response(status=status, body=body)
        if isinstance(asked.json, list)
        else {"id": asked.json["id"], "result": f"0x{7 * 10**18:064x}"}
    )
    feed = asset("USDY").intrinsic
    assert feed.decode(await EthereumCall.fetch([feed], web), 0).value == 7
    assert upstream.hosts == ["first"] * 3
