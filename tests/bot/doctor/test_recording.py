"""`doctor --record` and `--playback`."""

import asyncio
import gzip
import io
import json
from base64 import b64encode
from pathlib import Path

import pytest
from rich.console import Console

from bot.demo.upstreams import Weather, World, addresses, point_issuers, serve
from bot.demo.upstreams.wire import Response, as_json
from bot.doctor.examination import examine
from bot.doctor.playback import play
from bot.doctor.recording import Recording
from bot.doctor.report import Report
from core.errors import UserError
from core.redaction import Redactor
from core.settings import Settings
from tests.support.bot_api import TOKEN, BotApi
from tests.support.rig import registry_with

ISSUER = """
[assets.ONyc.intrinsic]
source = "issuer_json"
url = "http://127.0.0.1:9/nav"
path = "nav"
"""


def new_report(settings):
    return Report(Console(file=(out := io.StringIO()), width=200), Redactor(settings)), out


async def record(settings, registry, clock):
    """Writes first-day.json, and returns what the doctor printed."""
    report, out = new_report(settings)
    recording = await examine(settings, registry, clock, report, record=True)
    report.conclude()
    Path("first-day.json").write_text(recording.model_dump_json(indent=1))
    return out.getvalue()


async def played():
    report, out = new_report(Settings())
    await asyncio.to_thread(play, Recording.read(Path("first-day.json")), report)
    report.conclude()
    return out.getvalue()


def gzipped(_, response):
    return response._replace(body=gzip.compress(response.body), headers={"content-encoding": "gzip"})


def wrapped(_, response):
    return as_json({"data": json.loads(response.body)})


DAYS = {
    "calm": ("No faults", lambda world: None),
    "gzip": ("No faults", lambda world: world.rewrites.update(jupiter=gzipped)),
    "changed": ('no inputMint: {"data":', lambda world: world.rewrites.update(jupiter=wrapped)),
    "hung": ("no answer from 127.0.0.1", lambda world: world.set_weather("solana_primary", Weather.HANG)),
    "rationed": ("HTTP 429", lambda world: world.set_weather("jupiter", Weather.THROTTLE)),
    "huge": (
        "a body of over 2 MB",
        lambda world: world.rewrites.update(coinbase=lambda *_: Response(200, b"[{}," * 10**6)),
    ),
    "dead key": ("HTTP 401", lambda world: world.dead_keys.add("pyth")),
}


@pytest.mark.parametrize("day", DAYS)
async def test_a_recording_plays_back_to_the_same_report_with_the_sources_gone(clock, day):
    registry = registry_with("", True).watching(["PYUSD", "EURC", "jitoSOL", "sUSDe", "syrupUSDC"])
    world, (said, arrange) = World(registry, clock), DAYS[day]
    arrange(world)
    async with serve(world) as base_url:
        printed = await record(Settings(**addresses(base_url), pyth_key="k3y-k3y-k3y"), registry, clock)
    assert said in printed
    assert await played() == printed


async def test_a_refused_connection_plays_back_as_one(clock):
    printed = await record(Settings(**addresses()), registry_with().watching(["PYUSD"]), clock)
    assert "ConnectError from 127.0.0.1" in printed
    assert await played() == printed


async def test_playback_decodes_the_replies_again_so_that_an_edited_one_is_a_test(clock):
    registry = registry_with().watching(["PYUSD"])
    async with serve(World(registry, clock)) as base_url:
        assert "No faults" in await record(Settings(**addresses(base_url)), registry, clock)
    file = Path("first-day.json")
    file.write_text(file.read_text().replace("outAmount", "amountOut"), "utf-16")
    assert "the reply has no outAmount" in await played()


async def test_no_secret_is_recorded_though_every_source_quotes_all_of_them_back(clock, monkeypatch):
    known = []

    def secret(kind="s3cret"):
        known.append(f"{kind}{len(known):02}-x9Qz")
        return known[-1]

    def echo(request, response):
        quoted = f"{request.path} {dict(request.headers)} {' '.join(known[:-4])}"
        if not isinstance(response.body, bytes):
            return response._replace(headers={**response.headers, "x-ratelimit-key": quoted})
        body = json.loads(response.body)
        body = body | {"echo": quoted} if isinstance(body, dict) else body
        return as_json(body, response.status, {"x-ratelimit-key": quoted, "set-cookie": quoted})

    world = World(registry_with(ISSUER, True), clock)
    async with serve(world) as base_url, BotApi() as api:

        def keyed(path):
            return f"{base_url.replace('//', f'//{secret()}:{secret()}@')}/{path}"

        given = {
            name: keyed(url.rpartition("/")[2]) for name, url in addresses().items() if "urls" not in name
        }
        given |= {
            "solana_rpc_urls": (
                f"{base_url}/solana_primary/v2/{secret()}",
                f"{base_url}/solana?k={secret()}",
            ),
            "ethereum_rpc_urls": f"{base_url}/ethereum/{secret('a.b')}",
            "database_url": f"postgresql://ana:{secret()}@127.0.0.1:9/pegwatch",
            "redis_url": f"redis://:{secret()}@127.0.0.1:9",
            "webhook_urls": f"http://127.0.0.1:9/{secret()}",
            "notify_urls": f"json://ana:{secret()}@127.0.0.1:9/{secret()}",
            "heartbeat_url": f"http://127.0.0.1:9/ping/{secret()}",
            "api_token": secret("a-longer-secret"),
            **{name: secret() for name in ("jupiter_key", "pyth_key")},
        }
        monkeypatch.setenv("HTTPS_PROXY", f"http://ana:{secret()}@127.0.0.1:9")
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        registry = point_issuers(registry_with(ISSUER, True), keyed("").rstrip("/"))
        known += [signing := b64encode(b"signs the webhooks, 24 b").decode(), TOKEN, TOKEN.partition(":")[2]]
        known += ["700100200", "-1007001002003", "-1007001002004", "7001002005"]
        chats = dict(zip(("operators", "allowed_chats", "broadcast_channels"), known[-4:], strict=False))
        settings = Settings(
            **given, **chats, telegram_url=api.url, telegram_token=TOKEN, webhook_secret=signing
        )
        sources = ("solana_primary", "solana", "jupiter", "hermes", "kraken", "coinbase", "issuer", "kamino")
        world.rewrites = dict.fromkeys(sources, echo)
        registry = registry.watching(["PYUSD", "EURC", "jitoSOL", "sUSDe", "ONyc"])
        printed = await record(settings, registry, clock)
    text = Path("first-day.json").read_text()
    assert text.count("[hidden]") > 500
    assert [each for each in known if each in text] == []
    assert "Basic [hidden]" in text
    assert await played() == printed


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "Cannot read"),
        ("Setup\nok pegwatch", "not a recording that this version can play .Invalid JSON"),
        ('{"recording": 2}', r"\(recording: Input should be 1"),
    ],
)
def test_what_is_no_recording_is_refused_with_the_cause(content, cause):
    if content:
        Path("file.json").write_text(content)
    with pytest.raises(UserError, match=cause):
        Recording.read(Path("file.json"))
