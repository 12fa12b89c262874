import pytest

from core.redaction import Redactor
from core.settings import Settings

KEY = "s3cr3t-0123456789"


@pytest.mark.parametrize(
    "setting",
    [
        {"jupiter_key": KEY},
        {"pyth_key": KEY},
        {"api_token": KEY},
        {"solana_rpc_urls": f"https://rpc.example/?api-key={KEY}"},
        {"ethereum_rpc_urls": f"https://rpc.example/v2/{KEY}"},
        {"jupiter_url": f"https://quotes.example/{KEY}/"},
        {"hermes_url": f"https://{KEY}@prices.example"},
        {"heartbeat_url": f"https://user:{KEY}@ping.example"},
        {"database_url": f"postgresql://bot:{KEY}@db/pegwatch"},
        {"database_url": f"postgresql://db/pegwatch?password={KEY}"},
    ],
)
def test_a_key_is_hidden_when_a_server_quotes_it_alone(setting):
    assert Redactor(Settings(**setting))(f"invalid key '{KEY}'.") == "invalid key '[hidden]'."


def test_a_secret_is_hidden_both_encoded_and_decoded():
    redact = Redactor(Settings(database_url="postgresql://bot:p%40ss%2Fword@db/x", pyth_key="a+b/c=d"))
    assert redact("p@ss/word p%40ss%2Fword a%2Bb%2Fc%3Dd") == "[hidden] [hidden] [hidden]"


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("GET https://rpc.example/v2/abc?key=def failed", "GET https://rpc.example/… failed"),
        ("HTTPS://rpc.example?key=def", "HTTPS://rpc.example/…"),
        ("url='http://user:pass@host:8080/'", "url='http://host:8080'"),
        ("postgresql://bot:pa/ss@db/name", "postgresql://[hidden]"),
        ("/bot123456:AAHnot-a-real-token-0123456/getMe", "/bot[hidden]/getMe"),
        ("123456%3AAAHnot-a-real-token-0123456", "[hidden]"),
    ],
)
def test_addresses_and_tokens_that_no_setting_names_are_hidden_too(text, shown):
    assert Redactor(Settings())(text) == shown


def test_ordinary_text_is_left_alone():
    redact = Redactor(Settings(database_url="postgresql://bot@db/pegwatch_production?sslmode=verify-full"))
    text = "12:30:45 USDC at 0.9985, slot 345678901, database pegwatch_production, verify-full https://t.me/a_bot"
    assert redact(text) == text
