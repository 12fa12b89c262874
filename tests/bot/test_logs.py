"""Each case runs in its own process, since logging is global."""

import json
import re
import subprocess
import sys

import pytest

TOKEN = "123456789:AAH-not-a-real-token-0123456789abcde"
KEY = "rpc-key-0123456789"
WALLET = "7xKXtg2CW87d97TXJSDpbD5jBkheTqA83TZRuJosgAsU"


def logged(script, **settings):
    settings |= {"telegram_token": TOKEN, "solana_rpc_urls": f"http://127.0.0.1:1/?api-key={KEY}"}
    start = (
        "import logging, warnings; from bot.console.logs import configure_logging\n"
        "from core.settings import Settings\n"
        f"configure_logging(Settings(**{settings})); log = logging.getLogger('bot.any')\n"
    )
    done = subprocess.run([sys.executable, "-c", start + script], capture_output=True, encoding="utf-8")
    assert done.stdout == ""
    return done.stderr


@pytest.mark.parametrize("log_format", ["text", "json"])
def test_no_line_traceback_warning_or_crash_holds_a_secret(log_format):
    output = logged(
        f"""
secrets = "{TOKEN} {KEY} {WALLET}"
log.info("plain %s", secrets)
log.info("badly formatted %d", secrets)
warnings.warn("warned " + secrets)
try:
    raise ValueError("cause " + secrets)
except ValueError as error:
    log.exception("failed")
    raise OSError("crash " + secrets) from error
""",
        log_format=log_format,
    )
    for word in ("plain", "badly formatted", "warned", "ValueError: cause", "OSError: crash", "7xKX"):
        assert word in output
    assert not [secret for secret in (TOKEN, KEY, WALLET) if secret in output]


def test_json_is_one_object_a_line_with_the_traceback_inside():
    output = logged("log.warning('two\\nlines'); 1 / 0", log_format="json")
    warning, crash = map(json.loads, output.splitlines())
    assert warning.pop("time").endswith("+00:00")
    assert warning == {"level": "warning", "logger": "bot.any", "message": "two\nlines"}
    assert "ZeroDivisionError" in crash["traceback"]


def test_quoted_text_cannot_forge_a_line_or_drive_the_terminal():
    first, second = logged(r"log.info('title %s', '\x1b[2J\r\nERROR forged')").splitlines()
    assert re.fullmatch(r"[\d-]{10} [\d:]{8}Z INFO    title \\x1b\[2J\\r", first)
    assert second == "    ERROR forged"


def test_libraries_stay_quiet_even_at_debug_but_their_errors_are_heard():
    noisy = [
        "apscheduler.scheduler",
        "httpx",
        "aiogram.event",
        "alembic.runtime",
        "aiohttp.access",
        "matplotlib",
    ]
    script = f"for each in map(logging.getLogger, {noisy}): each.info('chatter'); each.error('trouble')"
    output = logged(script + "\nlog.debug('ours')", log_level="debug")
    assert (output.count("chatter"), output.count("trouble"), output.count("ours")) == (0, len(noisy), 1)
