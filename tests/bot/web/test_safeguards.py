"""Trouble with no price, as other programs and `pegwatch verify` get it."""

import json

import pytest

from bot.commands.history.receipt_report import as_text
from bot.demo.upstreams.mints import ISSUER
from bot.outlets.listed import serve_outlets
from core.engine.facts import Fee
from core.history.receipt_file import parse_receipt
from core.receipts import differences
from core.sources.accounts import SOL_MINT
from tests.bot.web.test_stream import next_of
from tests.support.served import WEBHOOK_SECRET, in_background, receiving, served


def verified(answer, change=lambda receipt: None):
    """What `pegwatch verify` prints for the API's answer."""
    answer = json.loads(json.dumps(answer))
    change(answer["receipt"])
    receipt = parse_receipt(json.dumps(answer).encode(), "the answer")
    return "\n".join(as_text(receipt, differences(receipt)))


async def test_every_kind_reaches_the_api_the_stream_and_webhooks_with_a_receipt(clock, database_url):
    async with (
        receiving(clock) as receiver,
        served(
            clock,
            database_url,
            ("PYUSD", "jitoSOL"),
            webhook_urls=[receiver.url],
            webhook_secret=WEBHOOK_SECRET,
        ) as api,
        in_background(serve_outlets(api.service, None)),
        api.http.ws_connect("/v1/ws") as client,
    ):
        await clock.sleep(10)
        changed = {"paused": True, "next_fee": Fee(150, 1e30, 10**6), "delegate": None, "supply": 2 * 10**15}
        api.world.change_mint("PYUSD", **changed)
        api.world.change_mint("jitoSOL", supply=102 * 10**13)
        pushed = [await next_of(client, "alert") for _ in range(5)]
        state = await api.get("/v1/assets/PYUSD/state")
        api.world.pause("PYUSD", False)
        pushed.append(await next_of(client, "alert"))
        await clock.sleep(2)
        listed = (await api.get("/v1/alerts"))["alerts"][::-1]
        answers = [await api.get(f"/v1/alerts/{each['id']}") for each in listed]

    assert [each | {"seq": None} for each in listed] == pushed
    assert listed == [json.loads(request.body)["data"] for request in receiver.requests]
    no_fee = {"rate": 0, "most": 0, "from_epoch": None}
    fee = {"rate": 0.015, "most": pytest.approx(2**64 / 1e6), "from_epoch": 10**6}
    assert [(a["kind"], c["what"], c["from"], c["to"]) for a in listed for c in a["changes"]] == [
        ("halted", "paused", False, True),
        ("terms_changed", "fee", no_fee, fee),
        ("control_changed", "delegate", ISSUER, None),
        ("supply_jumped", "supply", 1e9, 2e9),
        ("unbacked", "excess_supply", 1e6, 1.02e6),
        ("trouble_ended", "paused", True, False),
    ]
    assert (state["state"], state["supply"]) == ("PEGGED", 2e9)
    assert [(each["kind"], each["cause"]) for each in state["troubles"]] == [("halted", "paused")]
    assert all("Verified" in verified(answer) for answer in answers)
    assert "halted ended" in verified(answers[-1])

    halt, _, control, jump, unbacked, _ = answers
    for answer, change, named in (
        (halt, lambda r: r["inputs"][0]["mint"].update(paused=False), "no two reads agree"),
        (halt, lambda r: r["inputs"][1].update(slot=r["inputs"][0]["slot"]), "at a later slot"),
        (control, lambda r: r["outcome"]["changes"][0].update(after=SOL_MINT), "outcome.changes"),
        (jump, lambda r: r["outcome"].update(rings=True), "outcome.rings"),
        (jump, lambda r: r["supply"].update(lows=[]), "do not fit together"),
        (unbacked, lambda r: r["rules"].update(excess=0.05), "raises none"),
        (unbacked, lambda r: r["inputs"][1]["mint"].update(decimals=10**9), "do not fit together"),
    ):
        report = verified(answer, change)
        assert "FAILED" in report and named in report, report
