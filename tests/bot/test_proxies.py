"""The usual proxy variables, for Telegram and for the sources alike."""

import os
import shutil
import ssl
import subprocess
from contextlib import AsyncExitStack
from unittest.mock import patch
from urllib.parse import urlsplit

import pytest
from aiogram import Bot
from aiogram.exceptions import TelegramNetworkError
from aiohttp import web

from bot.app import App
from bot.botapi.session import http_session
from bot.demo.upstreams import addresses
from bot.doctor.advice import Verdict, with_certificate_advice
from bot.doctor.hosts import check_proxies
from bot.doctor.outlets import check_outlets, check_token
from core.errors import UserError
from core.settings import Settings, load_settings
from core.sources.feed import Problem
from core.sources.transport.http import fetch, new_client
from core.sources.transport.proxies import Proxies
from tests.conftest import unavailable
from tests.core.sources.support import refused
from tests.support.proxy import proxying
from tests.support.rig import registry_with

ME = {"ok": True, "result": {"id": 1, "is_bot": True, "first_name": "pegwatch"}}


@pytest.fixture(scope="module")
def certificate(tmp_path_factory):
    if not shutil.which("openssl"):
        unavailable("openssl is not installed")
    file = tmp_path_factory.mktemp("tls") / "loopback.pem"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=loopback"
    options = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", file, "-out", file]
    subprocess.run([*command.split(), *options], check=True, capture_output=True)
    return file


@pytest.fixture
def tls(certificate, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(certificate))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate)
    return context


@pytest.fixture
async def origins(tls):
    """An address for each scheme, which answers anything as Telegram answers getMe."""

    async def answer(_):
        return web.json_response(ME)

    runner = web.ServerRunner(web.Server(answer, access_log=None), shutdown_timeout=0.1)
    await runner.setup()
    for context in None, tls:
        await web.TCPSite(runner, "127.0.0.1", 0, ssl_context=context).start()
    plain, secure = (port for _, port in runner.addresses)
    yield {"http": f"http://127.0.0.1:{plain}", "https": f"https://127.0.0.1:{secure}"}
    await runner.cleanup()


async def ask_telegram(url):
    async with Bot("1:token", http_session(Settings(telegram_url=url))) as bot:
        return (await bot.get_me()).first_name


async def ask_a_source(url):
    async with new_client() as client:
        return (await fetch(client, url)).json()["result"]["first_name"]


@pytest.mark.parametrize("ask", [ask_telegram, ask_a_source])
@pytest.mark.parametrize(
    ("variable", "prefix", "scheme"),
    [
        ("HTTPS_PROXY", "http://", "https"),
        ("https_proxy", "https://", "https"),
        ("HTTP_PROXY", "", "http"),
        ("ALL_PROXY", "socks5://", "https"),
        ("all_proxy", "socks5h://", "http"),
    ],
)
async def test_a_request_goes_through_the_proxy_with_its_login(
    monkeypatch, origins, tls, ask, variable, prefix, scheme
):
    async with proxying(tls if prefix == "https://" else None) as proxy:
        monkeypatch.setenv(variable, f"{prefix}ana:p%40ss@127.0.0.1:{proxy.port}/")
        assert await ask(origins[scheme]) == "pegwatch"
    assert (proxy.reached, proxy.logins) == ([urlsplit(origins[scheme]).port], {"ana:p@ss"})


@pytest.mark.parametrize("ask", [ask_telegram, ask_a_source])
async def test_a_host_in_no_proxy_is_reached_directly(monkeypatch, origins, ask):
    async with proxying() as proxy:
        monkeypatch.setenv("ALL_PROXY", f"socks5://127.0.0.1:{proxy.port}")
        monkeypatch.setenv("NO_PROXY", "::1, 127.0.0.0/8")
        assert await ask(origins["http"]) == "pegwatch"
    assert proxy.reached == []


@pytest.mark.parametrize("is_named", [True, False])
async def test_the_doctor_run_and_the_sources_trust_the_same_authorities(
    monkeypatch, clock, origins, is_named
):
    if not is_named:
        monkeypatch.delenv("SSL_CERT_FILE")
    settings = Settings(telegram_url=origins["https"], telegram_token="1:token")
    async with new_client() as client:
        finding = with_certificate_advice(await check_token(settings, client, clock))
    if is_named:
        assert finding.verdict is Verdict.OK
        assert [await ask(origins["https"]) for ask in (ask_telegram, ask_a_source)] == ["pegwatch"] * 2
        return
    assert (finding.verdict, "SSL_CERT_FILE" in finding.fix) == (Verdict.FAULT, True)
    with pytest.raises(TelegramNetworkError):
        await ask_telegram(origins["https"])
    with refused(Problem.UNREACHABLE, "an untrusted certificate"):
        await ask_a_source(origins["https"])


@pytest.mark.real_time
@patch.dict(os.environ)
async def test_authorities_named_in_the_env_file_reach_apprise_too(
    monkeypatch, certificate, origins, tmp_path
):
    monkeypatch.delenv("SSL_CERT_FILE")
    (tmp_path / ".env").write_text(f"SSL_CERT_FILE={certificate}\n")
    load_settings()
    settings = Settings(notify_urls=origins["https"].replace("https", "jsons"))
    assert [each.verdict for each in await check_outlets(settings, notify=True)] == [Verdict.OK]


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "No such file"), ("text", "no certificate in PEM form")]
)
def test_an_unusable_file_of_authorities_is_named(monkeypatch, tmp_path, content, cause):
    if content:
        (tmp_path / "ca.pem").write_text(content)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
    with pytest.raises(UserError, match=f"Cannot use SSL_CERT_FILE.*{cause}"):
        new_client()


@patch.dict(os.environ)
async def test_a_proxy_may_be_set_in_the_env_file_and_the_environment_wins(monkeypatch, origins, tmp_path):
    async with proxying() as proxy:
        (tmp_path / ".env").write_text(f"HTTP_PROXY=127.0.0.1:{proxy.port}\nno_proxy=*\n")
        monkeypatch.setenv("NO_PROXY", "example")
        load_settings()
        assert [await ask(origins["http"]) for ask in (ask_telegram, ask_a_source)] == ["pegwatch"] * 2
    assert len(proxy.reached) == 2


async def test_the_doctor_names_a_proxy_that_is_down_and_not_its_password(monkeypatch):
    async with proxying() as proxy:
        monkeypatch.setenv("ALL_PROXY", f"socks5://ana:secret@127.0.0.1:{proxy.port}")
        assert [finding.verdict for finding in await check_proxies()] == [Verdict.OK]
    (finding,) = await check_proxies()
    assert finding.verdict is Verdict.FAULT
    assert finding.text == f"the socks5 proxy at 127.0.0.1, port {proxy.port}, cannot be reached"


@pytest.mark.parametrize("scheme", ["http", "socks5"])
@pytest.mark.parametrize("listening", [True, False], ids=["another protocol", "down"])
async def test_a_failing_proxy_is_a_network_error_like_any_other(monkeypatch, origins, scheme, listening):
    async with AsyncExitStack() as stack:
        proxy = await stack.enter_async_context(proxying())
        proxy.babbles = True
        monkeypatch.setenv("ALL_PROXY", f"{scheme}://ana:secret@127.0.0.1:{proxy.port}")
        if not listening:
            await stack.aclose()
        with refused(Problem.UNREACHABLE, "ProxyError"):
            await ask_a_source(origins["https"])
        with pytest.raises(TelegramNetworkError) as caught:
            await ask_telegram(origins["https"])
    assert "secret" not in str(caught.value)


@pytest.mark.parametrize(
    ("no_proxy", "url", "direct"),
    [
        ("*", "https://api.example", True),
        ("example", "https://API.example/path", True),
        (".example", "https://example", True),
        ("a, *.example", "https://api.example", True),
        ("example", "https://badexample", False),
        ("example:443", "https://example", True),
        ("example:8899", "https://example", False),
        ("192.0.2.0/24", "http://192.0.2.7:8899", True),
        ("192.0.2.0/24", "http://198.51.100.7", False),
        ("[::1]:8899", "http://[::1]:8899", True),
        ("", "https://example", False),
    ],
)
def test_no_proxy_takes_domains_addresses_ranges_and_ports(no_proxy, url, direct):
    assert (Proxies({"ALL_PROXY": "proxy:3128", "no_proxy": no_proxy}).for_url(url) is None) == direct


def test_a_schemes_own_variable_wins_and_an_empty_one_is_unset():
    proxies = Proxies({"ALL_PROXY": "socks://all", "HTTPS_PROXY": "secure:3128", "HTTP_PROXY": ""})
    assert [str(proxies.for_url(f"{scheme}://example")) for scheme in ("https", "http")] == [
        "http://secure:3128",
        "socks5://all:1080",
    ]


@pytest.mark.parametrize(
    "value",
    [
        *("socks4://ana:secret@host:1080", "ftp://host", "http://", "http://ana:secret@host:port"),
        *("http://host:99999", "http://ana:12/secret@host:3128", "http://two words:1", "http://[::1"),
    ],
)
async def test_an_unusable_proxy_stops_start_up_with_a_line_that_holds_no_password(
    monkeypatch, clock, tmp_path, value
):
    monkeypatch.setenv("HTTPS_PROXY", value)
    settings = Settings(**addresses(), database_url=f"sqlite:///{tmp_path}/db")
    with pytest.raises(UserError, match=r"^HTTPS_PROXY must .* unset it\.$") as caught:
        await App(settings, registry_with(), clock).run()
    assert "secret" not in str(caught.value)
