"""Whether Telegram accepts the bot's token."""

import httpx

from bot.doctor.finding import Finding, Verdict, in_words
from core.clock import Clock
from core.settings import Settings
from core.sources.feed import Fault, dig
from core.sources.transport.http import fetch

_TIMEOUT_S = 10.0


async def check_token(settings: Settings, client: httpx.AsyncClient, clock: Clock) -> Finding:
    if settings.telegram_token is None:
        fix = "For alerts in Telegram, get a token from @BotFather and set PEGWATCH_TELEGRAM_TOKEN."
        return Finding(Verdict.NOTE, "Telegram", "no token, so alerts go to the terminal", fix)
    url, started = f"{settings.telegram_url}/bot{settings.telegram_token}/getMe", clock.monotonic()
    try:
        reply = await fetch(client, url, timeout_s=_TIMEOUT_S)
        if reply.status in (401, 404):
            fix = "Copy the token again from @BotFather into PEGWATCH_TELEGRAM_TOKEN."
            return Finding(Verdict.FAULT, "Telegram", f"the token was rejected (HTTP {reply.status})", fix)
        username = dig(reply.require_ok().json(), "result", "username")
    except Fault as fault:
        fix = "Check PEGWATCH_TELEGRAM_URL, and this machine's network."
        return Finding(Verdict.FAULT, "Telegram", in_words(fault), fix)
    return Finding(
        Verdict.OK, "Telegram", f"the token is for @{username}", took_s=clock.monotonic() - started
    )


def check_operators(settings: Settings) -> list[Finding]:
    if settings.telegram_token is None or settings.operators:
        return []
    fix = "Put your Telegram user id in PEGWATCH_OPERATORS."
    return [Finding(Verdict.NOTE, "Operators", "none, so nobody can /ack a BLACK_SWAN from a chat", fix)]
