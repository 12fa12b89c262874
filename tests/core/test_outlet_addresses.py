import pytest

from core.engine.ladder import Level
from core.errors import UserError
from core.outlet_addresses import split_min_level
from core.redaction import Redactor
from core.settings import load_settings
from core.store.outlet_queue import for_operators

MAIL = "mailtos://ops:mail-pass@127.0.0.1?to=a@example.com,b@example.com"
DISCORD = "discord://4174216298123456/JHMHI8qBe7bk2ZwO5U711o3dV_js"


def settings(**values):
    return load_settings({f"PEGWATCH_{name.upper()}": value for name, value in values.items()})


@pytest.mark.parametrize("between", [",", ", ", " ", ";", ",\n"])
def test_addresses_are_split_only_where_a_new_one_starts(between):
    assert settings(notify_urls=f"{MAIL}{between}{DISCORD},").notify_urls == (MAIL, DISCORD)


@pytest.mark.parametrize(
    ("name", "value", "cause"),
    [
        ("notify_urls", "secret-topic", "no service in address 1"),
        ("notify_urls", f"{MAIL},ntfy://a, slack:/secret", "in address 2"),
        ("notify_urls", "ntfy://a,slack:/secret", "another address"),
        ("notify_urls", "ntfy://secret?min_level=loud", "must be DRIFT, DEPEG"),
        ("notify_min_level", "PEGGED", "must be DRIFT, DEPEG"),
        ("redis_url", "localhost:6379", "must look like redis://"),
        ("redis_url", "http://secret", "must look like redis://"),
        ("redis_url", "redis://host:secret", "must look like redis://"),
        ("redis_url", "redis://host/secret", "must look like redis://"),
        ("redis_url", "redis://:1234/secret@host", "%-encoded"),
        ("redis_url", "redis://:1234#secret@host", "%-encoded"),
    ],
)
def test_a_wrong_address_is_named_and_not_quoted(name, value, cause):
    with pytest.raises(UserError, match=f"PEGWATCH_{name.upper()} .*{cause}") as refusal:
        settings(**{name: value})
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize(
    "url", ["redis://host", "rediss://me:p%40ss@[::1]:6380/2?ssl_ca_certs=/ca", "unix:///r.sock"]
)
def test_redis_addresses_of_each_kind_are_taken(url):
    assert settings(redis_url=url).redis_url == url


@pytest.mark.parametrize(
    ("address", "rest"),
    [
        ("ntfy://t?min_level=depeg", "ntfy://t"),
        ("ntfy://t?a=1&min_level=DEPEG", "ntfy://t?a=1"),
        ("ntfy://t?min_level=DEPEG&a=1", "ntfy://t?a=1"),
    ],
)
def test_an_address_keeps_its_queue_when_its_lowest_level_changes(address, rest):
    assert split_min_level(address) == (rest, Level.DEPEG)
    assert for_operators(settings(notify_urls=address)) == for_operators(settings(notify_urls=rest))


def test_addresses_and_their_keys_are_hidden_and_ordinary_words_in_them_are_not():
    given = settings(notify_urls=f"{MAIL},{DISCORD},ntfy://pegwatch", redis_url="redis://:hunter22@127.0.0.1")
    text = f"{DISCORD} ntfy://pegwatch 4174216298123456 JHMHI8qBe7bk2ZwO5U711o3dV_js mail-pass hunter22"
    assert set(Redactor(given)(text).split()) == {"[hidden]"}
    assert Redactor(given)("pegwatch doctor at 127.0.0.1") == "pegwatch doctor at 127.0.0.1"
    assert not any(secret in repr(given) for secret in ("JHMHI8", "hunter22"))
