"""The real Apprise library, against servers on loopback."""

import asyncio
import io
import json
import logging
from contextlib import asynccontextmanager
from email import message_from_bytes, policy

import pytest

from bot.outlets.apprise_address import AppriseAddress, Notification, Priority
from bot.outlets.outlet import Blame, Failure
from bot.startup.crash_notice import tell_operators
from core.errors import UserError
from core.settings import Settings
from tests.support.proxy import proxying
from tests.support.served import free_port, receiving


@pytest.fixture
async def server(clock):
    async with receiving(clock) as server:
        server.status = 200
        server.host = server.url.split("/")[2]
        yield server


async def send(address, text="USDC DEPEG\nSelling pays $0.99", priority=Priority.URGENT):
    return await AppriseAddress(address, 1).send(Notification(text, priority))


@pytest.mark.parametrize(
    ("priority", "own", "expected"),
    [
        (Priority.EMERGENCY, "", "max"),
        (Priority.URGENT, "", "high"),
        (Priority.WARNING, "", None),
        (Priority.CALM, "", "low"),
        (Priority.EMERGENCY, "&priority=min", "min"),
    ],
)
async def test_ntfy_gets_a_matching_priority_unless_its_address_has_one(server, priority, own, expected):
    assert await send(f"ntfy://{server.host}/desk?mode=private{own}", priority=priority) is None
    (request,) = server.requests
    assert request.headers.get("X-Priority") == expected
    assert (
        json.loads(request.body).items() >= {"title": "USDC DEPEG", "message": "Selling pays $0.99"}.items()
    )


async def test_gotify_gets_its_own_scale(server):
    for priority in (Priority.WARNING, Priority.EMERGENCY):
        await send(f"gotify://{server.host}/token", priority=priority)
    assert [json.loads(request.body)["priority"] for request in server.requests] == [5, 10]


@pytest.mark.parametrize(
    "mention", ["@everyone", "@here", "<!channel>", "<@&123>", "<#C123>", "<users/all>", "@**all**"]
)
async def test_no_text_can_mention_anyone(server, mention):
    await send(f"json://{server.host}", f"{mention}\nIt said {mention}")
    sent = json.loads(server.requests[0].body)
    assert mention not in sent["title"] + sent["message"]
    assert sent["message"].replace("\u200b", "") == f"It said {mention}"


async def test_a_text_that_is_too_long_is_cut_and_keeps_its_first_line(server):
    assert await send(f"mmost://{server.host}/token", "USDC DEPEG\n" + "word " * 5000) is None
    (request,) = server.requests
    text = json.loads(request.body)["text"]
    assert "USDC DEPEG" in text[:20]
    assert len(text) <= 4000


@pytest.mark.parametrize(
    ("variable", "scheme"), [("HTTP_PROXY", "http"), ("ALL_PROXY", "socks5"), ("all_proxy", "socks")]
)
async def test_it_goes_through_the_same_proxy_as_the_rest_of_the_bot(server, monkeypatch, variable, scheme):
    port = int(server.host.partition(":")[2])
    async with proxying() as proxy:
        monkeypatch.setenv(variable, f"{scheme}://ana:p%40ss@127.0.0.1:{proxy.port}")
        assert await send(f"json://localhost:{port}") is None
    assert (proxy.reached, proxy.logins) == ([port], {"ana:p@ss"})


@asynccontextmanager
async def mail_server():
    mails = []

    async def converse(reader, writer):
        writer.write(b"220 here\r\n")
        while (line := (await reader.readline()).upper()) and not line.startswith(b"QUIT"):
            if line.startswith(b"DATA"):
                writer.write(b"354 go on\r\n")
                mails.append(message_from_bytes(await reader.readuntil(b"\r\n.\r\n"), policy=policy.default))
            writer.write(b"250 ok\r\n")
        writer.write(b"221 bye\r\n")
        writer.close()

    async with await asyncio.start_server(converse, "127.0.0.1", 0) as server:
        yield server.sockets[0].getsockname()[1], mails


async def test_a_mail_has_the_first_line_as_its_subject_and_goes_to_each_recipient():
    async with mail_server() as (port, mails):
        address = f"mailto://127.0.0.1:{port}?from=bot@example.com&to=a@example.com,b@example.com"
        assert await tell_operators(
            Settings(notify_urls=address), "🛑 <b>I cannot start</b>\nThe disk is full"
        )
    assert sorted(mail["To"] for mail in mails) == ["a@example.com", "b@example.com"]
    assert mails[0]["Subject"] == "🛑 I cannot start"
    assert "The disk is full" in mails[0].get_body(["plain"]).get_content()


async def test_a_failure_says_who_is_to_blame_and_no_log_holds_the_address(server, caplog, monkeypatch):
    caplog.set_level(logging.DEBUG)
    # In place of pytest's handler, which also listens to loggers that pass nothing on.
    monkeypatch.setattr(logging.getLogger(), "handlers", [logging.StreamHandler(log := io.StringIO())])
    address = f"ntfy://{server.host}/secret-topic?mode=private"
    server.status = 400
    assert await send(address) == Failure("HTTP 400", Blame.MESSAGE)
    server.status = 503
    assert await send(address) == Failure("HTTP 503", Blame.OUTLET)
    assert await send(f"json://127.0.0.1:{free_port()}/secret-topic") == Failure("it cannot be reached")
    assert "secret-topic" not in log.getvalue()


async def test_one_wrong_recipient_is_no_reason_to_page_the_others_again(server, caplog):
    server.status = lambda _: 403 if server.requests else 200
    assert await send(f"ntfy://{server.host}/one/two?mode=private") is None
    assert "Apprise address 1 (ntfy) reached only some of its recipients" in caplog.text


async def test_operators_are_told_past_an_address_that_is_wrong_or_dead(server):
    broken = ("nosuchservice://token", f"json://127.0.0.1:{free_port()}")
    assert not await tell_operators(Settings(notify_urls=broken), "I cannot start")
    assert await tell_operators(Settings(notify_urls=(*broken, f"json://{server.host}")), "I cannot start")
    assert (
        json.loads(server.requests[0].body).items()
        >= {"message": "I cannot start", "type": "failure"}.items()
    )


@pytest.mark.parametrize(
    ("address", "service"),
    [
        ("discord://1234/token", "Discord"),
        ("https://discord.com/api/webhooks/1234/token", "Discord"),
        ("slack://T1JJ3T3L2/A1BRTD4JD/TIiajkdnlazkcOXrIdevi7FQ/#alerts", "Slack"),
        ("pagerduty://integration@key?min_level=DEPEG", "Pager Duty"),
        ("ntfy://topic", "ntfy"),
    ],
)
def test_the_addresses_of_real_services_are_read(address, service):
    assert AppriseAddress(address, 2).name == f"Apprise address 2 ({service})"


@pytest.mark.parametrize("address", ["discord://secret", "https://secret.example/x", "json://secret:99999"])
def test_an_address_that_apprise_cannot_use_is_refused_by_its_number(address):
    with pytest.raises(UserError, match="number 3") as refusal:
        AppriseAddress(address, 3)
    assert "secret" not in str(refusal.value)
