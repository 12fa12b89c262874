import logging

from bot.console.logs import _Formatter
from bot.demo.upstreams import Weather
from bot.outlets.listed import serve_outlets
from core.sources.feed import Fault, Problem
from core.store import chats
from core.store.tables import Chat, Subscription, Wallet
from tests.support.served import API_TOKEN, WEBHOOK_SECRET, in_background, receiving, served

OPERATOR_ID, GROUP_ID = 5_550_001_234, -1_009_876_543_210
WALLET = "7xKXtg2CW87d97TXJSDpbD5jBkheTqA83TZRuJosgAsU"
TOKEN = "123456789:AAH-not-a-real-token-0123456789abcde"
KEY = "jupiter-key-0123456789"
SECRETS = [TOKEN, KEY, API_TOKEN, WEBHOOK_SECRET.removeprefix("whsec_"), "key-in-the-path", WALLET]


def add_people(session):
    session.add_all([Chat(id=OPERATOR_ID), Chat(id=GROUP_ID)])
    session.flush()
    session.add(Subscription(chat_id=GROUP_ID, asset="USDC", line_bps=20))
    session.add(Wallet(chat_id=OPERATOR_ID, address=WALLET))


async def test_nothing_served_sent_or_logged_holds_a_secret_or_a_person(clock, sqlite_url, caplog):
    caplog.set_level(logging.INFO)
    settings = {"telegram_token": TOKEN, "jupiter_key": KEY, "operators": [OPERATOR_ID]}
    async with (
        receiving(clock) as hook,
        served(clock, sqlite_url, webhook_urls=[hook.url], webhook_secret=WEBHOOK_SECRET, **settings) as api,
        in_background(serve_outlets(api.service, None)),
        api.http.ws_connect("/v1/ws") as client,
    ):
        service, streamed = api.service, []

        async def listen():
            async for message in client:
                streamed.append(message.data)

        async with in_background(listen()):
            await service.db.run(add_people)
            await service.refresh_lines()
            loan = api.world.lending.open(WALLET, {"USDC": 43_219_876}, {"SOL": 17})
            await service.wallets.rescan_due(most=1)
            (scanned,) = await service.db.run(chats.wallets, OPERATOR_ID)
            assert scanned.holdings == {"USDC": 43_219_876}
            hook.status = 503
            await api.reach("USDC", "BLACK_SWAN", 1300)
            await api.reach("USDC", "BLACK_SWAN", 100)
            await clock.sleep(200)
            await service.acknowledge("USDC", by=f"Telegram user {OPERATOR_ID}")

            # An upstream that quotes our keys back in its error, and Telegram quoting a chat's id.
            api.world.set_weather("solana", Weather.HANG)
            api.health.telegram_failed(f"/bot{TOKEN}/sendMessage: flood control in chat {GROUP_ID}")
            await api.reach("USDC", "UNKNOWN")
            hook.status = 204
            await clock.sleep(100)
            watch = service.monitor.watches["USDC"]
            for _ in range(4):
                watch.take_market(Fault(Problem.REFUSED, f"bad key {KEY} at {hook.url}"), clock.now())
                await clock.sleep(0.3)
            watch.take_market(Fault(Problem.REFUSED, f"bad key {KEY} at {hook.url}"), clock.now())

        paths = ["/v1/assets", "/v1/alerts", "/healthz", "/metrics", "/openapi.json"]
        paths += [f"/v1/assets/USDC/{part}" for part in ("state", "extra", "history")]
        paths += [f"/v1/alerts/{each['id']}" for each in (await api.get("/v1/alerts"))["alerts"]]
        paths += ["/", "/assets/USDC", "/feed.atom", "/v1/alerts.csv", "/v1/incidents"]
        (incident,) = (await api.get("/v1/incidents"))["incidents"]
        paths += [f"{root}/incidents/{incident['id']}" for root in ("", "/v1")]
        answers = [await (await api.http.get(path)).text() for path in paths]

    outputs = {
        "responses": "\n".join(answers),
        "stream": "\n".join(streamed),
        "webhooks": "\n".join(f"{each.headers} {each.body}" for each in hook.requests),
    }
    assert all("acknowledged" in text for text in outputs.values())
    assert all(words in outputs["responses"] for words in ("bad key", "flood control", '"type":"ack"'))
    assert "bad key" in outputs["stream"]
    private = [*SECRETS, loan, "43219876", "43,219,876", "new_holding"]
    for name, text in outputs.items():
        assert not [each for each in (*private, str(OPERATOR_ID), str(-GROUP_ID)) if each in text], name

    log = "\n".join(map(_Formatter(service.settings).format, caplog.records))
    assert "Webhook 1 failed" in log
    assert not [each for each in private if each in log]
