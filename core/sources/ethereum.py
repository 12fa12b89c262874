"""A view call on Ethereum that returns one fixed-point number."""

import re
from collections.abc import Sequence
from typing import ClassVar, Literal, Self

from pydantic import Field

from core.sources.feed import Decimals, Fault, Observation, Problem, attempt, span, start_of
from core.sources.transport.batch_limit import BatchRefusal, refusal_in
from core.sources.transport.http import fetch, host_of, rpc_request, rpc_result
from core.sources.web_feed import Web, WebFeed

_MAX_BLOCK_AGE_S = 180
# dRPC's free plan takes three requests in a batch, and one of them is for the block.
_CALLS_IN_A_BATCH = 2
# A block lists the hash of each of its transactions.
_MAX_BYTES = 500_000


class EthereumCall(WebFeed):
    title: ClassVar[str] = "Ethereum"

    source: Literal["ethereum_call"]
    to: str = Field(pattern="^0x[0-9a-fA-F]{40}$")
    data: str = Field(pattern="^0x([0-9a-fA-F]{2}){4,}$")
    result_decimals: Decimals = 18

    @classmethod
    async def fetch(cls, feeds: Sequence[Self], web: Web) -> object:
        answered: dict[Self, object] = {}

        async def from_host(url: str) -> None:
            """A call that one host failed is taken from the next, and the others' answers are kept."""
            for start in range(0, len(feeds), _CALLS_IN_A_BATCH):
                batch = feeds[start : start + _CALLS_IN_A_BATCH]
                for feed, answer in zip(batch, await _call(batch, url, web), strict=True):
                    if isinstance(attempt(feed.decode, answered, 0), Fault):
                        answered[feed] = answer
            for answer in answered.values():
                _word(answer)

        try:
            await web.ethereum.ask(from_host)
        except Fault:
            if not answered:
                raise
        return answered

    def decode(self, document: object, now: float) -> Observation:
        answer = document.get(self) if isinstance(document, dict) else None
        return Observation(_word(answer) / 10**self.result_decimals)


async def _call(feeds: Sequence[EthereumCall], url: str, web: Web) -> list[object]:
    """Each batch asks for the block too, since the next may reach another node."""
    calls: list[tuple[str, object]] = [("eth_call", [{"to": f.to, "data": f.data}, "latest"]) for f in feeds]
    calls.append(("eth_getBlockByNumber", ["latest", False]))
    batch = [rpc_request(*call, number) for number, call in enumerate(calls, 1)]
    try:
        *answers, block = match_by_id(await _post(batch, url, web), len(batch))
    except BatchRefusal:
        # Some hosts take smaller batches, or none.
        *answers, block = [await _post(request, url, web) for request in batch]
    if (mined := _block_time(block)) and (age := web.clock.now() - mined) > _MAX_BLOCK_AGE_S:
        raise Fault(Problem.STALE, f"{host_of(url)}'s latest block is {span(age)} old")
    return answers


async def _post(request: object, url: str, web: Web) -> object:
    reply = await fetch(web.client, url, post=request, max_bytes=_MAX_BYTES)
    if isinstance(request, list) and (refusal := refusal_in(reply)):
        raise refusal
    return reply.require_ok().json()


def match_by_id(document: object, count: int) -> list[object]:
    """A batch's answers, which may come in any order, for the ids 1 to `count`."""
    if not isinstance(document, list):
        rpc_result(document)
        raise Fault(Problem.MALFORMED, f"the answer to a batch is no list: {start_of(document)}")
    answers = {str(answer.get("id")): answer for answer in reversed(document) if isinstance(answer, dict)}
    return [answers.get(str(index)) for index in range(1, count + 1)]


def _block_time(answer: object) -> int | None:
    """None from a host that serves calls but not blocks, which is still better than no host."""
    block = answer.get("result") if isinstance(answer, dict) else None
    stamp = str(block.get("timestamp")) if isinstance(block, dict) else ""
    return int(stamp, 16) if re.fullmatch("0x[0-9a-fA-F]{1,16}", stamp) else None


def _word(answer: object) -> int:
    if answer is None:
        raise Fault(Problem.MALFORMED, "no answer in the batch has the call's id")
    word = rpc_result(answer)
    if not isinstance(word, str) or not re.fullmatch("0x[0-9a-fA-F]{64}", word):
        raise Fault(Problem.MALFORMED, f"the call's result is not one number: {start_of(word)}")
    return int(word, 16)
