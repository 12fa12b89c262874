from pathlib import Path

import pytest

from core.errors import UserError
from core.settings import load_settings

TOKEN = "123456:ABC-def"


def from_file(text, encoding="utf-8", **environ):
    Path(".env").write_bytes(text.encode(encoding))
    return load_settings(environ)


def refusal(text="", **environ):
    with pytest.raises(UserError) as caught:
        from_file(text, **environ)
    (line,) = str(caught.value).splitlines()
    return line


def test_no_setting_is_required_and_the_database_is_in_the_data_folder():
    settings = load_settings({})
    assert (settings.telegram_token, settings.http_listen, settings.assets) == (None, None, ())
    assert settings.database_url.startswith("sqlite:///")
    assert Path(settings.database_url).parts[-2:] == ("pegwatch", "pegwatch.db")


def test_the_environment_wins_over_the_file_and_empty_means_the_default():
    text = "PEGWATCH_ASSETS=USDC\nPEGWATCH_OPERATORS=1\nPEGWATCH_TELEGRAM_TOKEN=\n"
    settings = from_file(text, PEGWATCH_ASSETS="USDT")
    assert (settings.assets, settings.operators, settings.telegram_token) == (("USDT",), (1,), None)


@pytest.mark.parametrize("text", ["1,-1002", "1, -1002,", "1 -1002", "1;-1002"])
def test_a_list_may_be_separated_as_people_type_it(text):
    assert load_settings({"PEGWATCH_OPERATORS": text}).operators == (1, -1002)


@pytest.mark.parametrize(
    "line",
    [
        f"PEGWATCH_TELEGRAM_TOKEN={TOKEN}",
        f"export PEGWATCH_TELEGRAM_TOKEN='{TOKEN}'",
        f'  PEGWATCH_TELEGRAM_TOKEN = "{TOKEN} "  # from @BotFather',
        f"PEGWATCH_TELEGRAM_TOKEN=“{TOKEN}”",
        f"pegwatch_telegram_token={TOKEN}\u00a0",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_token_is_read_however_it_was_pasted_and_saved(line, encoding):
    assert from_file(f"{line}\r\nOTHER_PROGRAM=1\r\n", encoding).telegram_token == TOKEN


def test_a_dollar_or_hash_in_a_password_is_kept():
    url = "postgresql://me:a${HOME}#b@127.0.0.1/db"
    assert from_file(f"PEGWATCH_DATABASE_URL={url}").database_url == url


def test_a_base_address_keeps_its_path_and_loses_its_last_slash():
    assert (
        load_settings({"PEGWATCH_HERMES_URL": "http://127.0.0.1/hermes/"}).hermes_url
        == "http://127.0.0.1/hermes"
    )


@pytest.mark.parametrize(
    ("environ", "allowance"),
    [
        ({}, 0.5),
        ({"PEGWATCH_JUPITER_KEY": "k"}, 1),
        ({"PEGWATCH_JUPITER_KEY": "k", "PEGWATCH_JUPITER_RPS": "10"}, 10),
    ],
)
def test_jupiters_allowance_follows_the_key_unless_it_is_given(environ, allowance):
    assert load_settings(environ).jupiter_allowance == allowance


@pytest.mark.parametrize(
    ("name", "value", "saying"),
    [
        ("TELEGRAM_TOKEN", "hunter2", "@BotFather"),
        ("OPERATORS", "@hunter2", "numeric Telegram ids"),
        ("DATABASE_URL", "mysql://me:hunter2@127.0.0.1/db", "sqlite:///"),
        ("DATABASE_URL", "sqlite:///:memory:", "sqlite:///path"),
        ("SOLANA_RPC_URLS", "http://127.0.0.1,wss://127.0.0.1/hunter2", "http:// or https://"),
        ("SOLANA_RPC_URLS", ",", "at least 1"),
        ("JUPITER_URL", "http://127.0.0.1:99999", "http:// or https://"),
        ("JUPITER_RPS", "0,5", "such as 0.5"),
        ("JUPITER_RPS", "0", "0.01"),
        ("PYTH_KEY", "Bearer hunter2", "paste it again"),
        ("HTTP_LISTEN", "8080", "host:port"),
        ("API_TOKEN", "hunter2", "at least 16"),
        ("WEBHOOK_URLS", "http://127.0.0.1/hunter2", "needs PEGWATCH_WEBHOOK_SECRET"),
        ("WEBHOOK_SECRET", "hunter2", "openssl rand"),
        ("LOG_LEVEL", "loud", "'debug'"),
    ],
)
def test_a_wrong_value_gets_one_line_with_the_fix_and_without_the_value(name, value, saying):
    said = refusal(**{f"PEGWATCH_{name}": value})
    assert said.startswith(f"PEGWATCH_{name} ")
    assert saying in said
    assert "hunter2" not in said


def test_a_misspelt_name_gets_a_suggestion():
    assert refusal(PEGWATCH_SOLANA_RPC_URL="x") == (
        "PEGWATCH_SOLANA_RPC_URL is not a setting. Did you mean PEGWATCH_SOLANA_RPC_URLS?"
    )


def test_an_unknown_name_is_refused_in_the_file_and_ignored_from_an_orchestrator():
    assert refusal("PEGWATCH_SERVICE_HOST=x").startswith("PEGWATCH_SERVICE_HOST is not a setting.")
    assert from_file("", PEGWATCH_SERVICE_HOST="x") == from_file("")


@pytest.mark.parametrize("line", ['PEGWATCH_PYTH_KEY="hunter2', "PEGWATCH_PYTH_KEY: hunter2", "hunter2"])
def test_a_broken_line_is_named_by_its_number_and_not_quoted(line):
    assert refusal(f"# keys\nA=1\n\n\n{line}\n") == ".env, line 5: expected NAME=value. Check its quotes."


def test_printing_the_settings_shows_no_secret():
    names = "JUPITER_KEY", "PYTH_KEY", "API_TOKEN"
    environ = {f"PEGWATCH_{name}": "hunter2" * 3 for name in names}
    environ |= {
        f"PEGWATCH_{name}": "http://127.0.0.1/hunter2" for name in ("SOLANA_RPC_URLS", "HEARTBEAT_URL")
    }
    assert "hunter2" not in repr(load_settings(environ | {"PEGWATCH_TELEGRAM_TOKEN": "1:hunter2"}))
