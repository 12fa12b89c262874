import pytest
from aiohttp.web import Response, json_response
from solders.pubkey import Pubkey

from core.sources.accounts import CLOCK
from core.sources.feed import Fault, Problem
from core.sources.polling import ChainPoll
from core.sources.solana import SolanaRpc
from tests.core.sources.support import asset, changed, patched, refused, rpc_answer, simulated_chain, without
from tests.support.virtual_time import START

POOL, PRICE = asset("jitoSOL").intrinsic, asset("USDC").market
CHAIN = simulated_chain(POOL)._replace(slot=1000)
CHAIN.found.update(simulated_chain(PRICE).found)


def serving(accounts=CHAIN):
    return lambda asked: rpc_answer(accounts, asked.json["params"][0])


def by_host(first, second):
    return lambda asked: (first if asked.host == "first" else second)(asked)


def addresses(count):
    return [str(Pubkey(bytes([index + 1]) * 32)) for index in range(count)]


@pytest.fixture
def rpc(web):
    return SolanaRpc(web.client, web.settings.solana_rpc_urls, web.clock)


async def poll(rpc, clock):
    """The pool's problem and the price's, where None is a value."""
    results = {}
    await ChainPoll("test", [POOL, PRICE], rpc, clock, results.__setitem__).run()
    return [result.problem if isinstance(result, Fault) else None for result in results.values()]


async def test_accounts_and_the_clock_are_read_in_one_finalized_request(upstream, rpc):
    upstream.answer = serving()
    accounts = await rpc.read([[POOL.pool], [POOL.pool]])
    (asked,) = upstream.asked
    assert asked.json["method"] == "getMultipleAccounts"
    assert asked.json["params"] == [[CLOCK, POOL.pool], {"encoding": "base64", "commitment": "finalized"}]
    assert (accounts.slot, accounts.found[POOL.pool]) == (1000, CHAIN.found[POOL.pool])


async def test_no_request_has_over_a_hundred_keys_and_no_group_is_split(upstream, rpc):
    upstream.answer, keys = serving(), addresses(210)
    groups = [keys[start : start + 7] for start in range(0, 210, 7)]
    await rpc.read(groups)
    batches = [set(asked.json["params"][0]) for asked in upstream.asked]
    assert [len(batch) for batch in batches] == [99, 98, 14]
    assert all(any(batch.issuperset(group) for batch in batches) for group in groups)


async def test_a_host_that_allows_ten_keys_is_asked_for_ten_from_then_on(upstream, rpc):
    def strict(asked):
        error = {"code": -32602, "message": "A maximum of 10 accounts is allowed per request"}
        return (
            json_response({"error": error}, status=403)
            if len(asked.json["params"][0]) > 10
            else serving()(asked)
        )

    upstream.answer = strict
    for _ in range(2):
        assert POOL.pool in (await rpc.read([addresses(15), [POOL.pool]])).found
    assert [len(asked.json["params"][0]) for asked in upstream.asked] == [17, 10, 7, 10, 7]


@pytest.mark.parametrize(
    ("accounts", "problem"),
    [
        (without(CHAIN, POOL.pool), Problem.MISSING),
        (changed(CHAIN, POOL.pool, data=b"\1"), Problem.LAYOUT),
        (changed(CHAIN, POOL.pool, owner=CLOCK), Problem.FOREIGN),
        (without(CHAIN, CLOCK), Problem.MISSING),
        (changed(CHAIN, CLOCK, data=b"\1"), Problem.MISSING),
    ],
    ids=["null", "cut", "foreign", "no clock", "cut clock"],
)
async def test_a_bad_entry_in_a_batch_costs_only_the_feed_that_needs_it(
    upstream, rpc, clock, accounts, problem
):
    upstream.answer = serving(accounts)
    assert await poll(rpc, clock) == [problem, None]


BAD_ANSWERS = {
    "error in a 200": (lambda _: {"error": {"code": -32005, "message": "behind"}}, Problem.STALE),
    "429 in a 200": (lambda _: {"error": {"code": 429, "message": "slow down"}}, Problem.THROTTLED),
    "null result": (lambda _: {"result": None}, Problem.MALFORMED),
    "short list": (lambda _: rpc_answer(CHAIN, [CLOCK]), Problem.MALFORMED),
    "html": (lambda _: Response(text="<html>"), Problem.MALFORMED),
    "blocked": (lambda _: Response(status=403), Problem.REFUSED),
}


@pytest.mark.parametrize("name", BAD_ANSWERS)
async def test_a_bad_answer_fails_over_and_is_the_reason_when_no_host_is_left(upstream, rpc, clock, name):
    bad, problem = BAD_ANSWERS[name]
    upstream.answer = by_host(bad, serving())
    assert await poll(rpc, clock) == [None, None]
    upstream.answer = bad
    assert await poll(rpc, clock) == [problem, problem]


async def test_the_recorded_throttle_is_understood(upstream, rpc, prices):
    upstream.answer = lambda _: prices.json("solana_rpc_429.json")
    with refused(Problem.THROTTLED, "Too many requests"):
        await rpc.read([])


async def test_a_hung_host_is_passed_over_for_a_while_and_then_preferred_again(upstream, rpc, clock):
    upstream.answer = by_host(lambda _: clock.sleep(600), serving())
    await rpc.read([])
    upstream.answer = serving()
    await rpc.read([])
    await clock.sleep(31)
    await rpc.read([])
    assert upstream.hosts == ["first", "second", "second", "first"]


async def test_no_host_is_asked_before_its_retry_after(upstream, rpc, clock):
    upstream.answer = lambda _: Response(status=429, headers={"retry-after": "10"})
    for wait_s, requests in (0, 2), (9, 2), (2, 4):
        await clock.sleep(wait_s)
        with refused(Problem.THROTTLED):
            await rpc.read([])
        assert len(upstream.asked) == requests


async def test_a_host_whose_slot_stops_gives_way_within_seconds_and_is_not_gone_back_to(upstream, rpc, clock):
    def moving(asked):
        return serving(CHAIN._replace(slot=1001 + round(clock.now() - START)))(asked)

    upstream.answer, slots = by_host(serving(), moving), []
    for _ in range(10):
        slots.append((await rpc.read([])).slot)
        await clock.sleep(10)
    assert slots == [1000, 1000, *range(1021, 1100, 10)]


def behind(slot):
    return serving(patched(CHAIN, CLOCK, 32, int(START - 600))._replace(slot=slot))


async def test_a_host_that_is_minutes_behind_gives_way_to_one_that_is_not(upstream, rpc):
    upstream.answer = by_host(behind(slot=10), serving())
    assert (await rpc.read([])).slot == 1000


async def test_a_mirror_that_is_minutes_behind_is_no_substitute(upstream, rpc):
    upstream.answer = serving()
    await rpc.read([])
    upstream.answer = by_host(lambda _: Response(status=503), behind(slot=10))
    with refused(Problem.UNREACHABLE):
        await rpc.read([])


async def test_a_drifting_chain_clock_is_borne_while_slots_advance(upstream, rpc, clock):
    for slot in 10, 100:
        upstream.answer = behind(slot)
        assert (await rpc.read([])).slot == slot
        await clock.sleep(20)
    with refused(Problem.STALE, "behind this machine's clock"):
        await rpc.read([])


@pytest.mark.parametrize(
    ("code", "message", "problem"),
    [
        (-32005, "Node is behind by 412 slots", Problem.STALE),
        (-32005, "Rate limit exceeded", Problem.THROTTLED),
        (-32000, "This API key has expired", Problem.REFUSED),
        (-32601, "Method not available on this plan", Problem.REFUSED),
        (-32099, "Not from your country", Problem.REFUSED),
        (-32602, "Invalid params: unknown variant", Problem.MALFORMED),
        (-32603, "Internal error", Problem.UNREACHABLE),
    ],
)
async def test_an_error_inside_a_200_is_named_for_what_it_says(upstream, rpc, code, message, problem):
    upstream.answer = lambda _: {"error": {"code": code, "message": message}}
    with pytest.raises(Fault) as raised:
        await rpc.read([addresses(3)])
    assert (raised.value.problem, raised.value.detail) == (problem, f"RPC error {code}: {message}")
