"""Tries the bot's token through the very session that `pegwatch run` would use."""

from aiogram import Bot
from aiogram.exceptions import (
    AiogramError,
    ClientDecodeError,
    TelegramNotFound,
    TelegramUnauthorizedError,
)

from bot.botapi.session import http_session
from bot.doctor.advice import FAULT, OK, Finding
from core.clock import Clock
from core.settings import Settings
from core.sources.feed import one_short_line
from core.sources.transport.http import UNTRUSTED
from core.sources.transport.proxies import is_untrusted

_TIMEOUT_S = 10


async def ask_for_name(settings: Settings, clock: Clock) -> Finding:
    started = clock.monotonic()
    try:
        async with Bot(settings.telegram_token or "", http_session(settings)) as bot:
            me = await bot.get_me(request_timeout=_TIMEOUT_S)
            took_s = clock.monotonic() - started
    except (TelegramUnauthorizedError, TelegramNotFound):
        fix = "Copy the token again from @BotFather into PEGWATCH_TELEGRAM_TOKEN."
        return Finding(FAULT, "Telegram", "the token was rejected", fix)
    except ClientDecodeError as error:
        text = f"the reply is not the Bot API's: {one_short_line(str(error.data))}"
        return Finding(FAULT, "Telegram", text, "Check PEGWATCH_TELEGRAM_URL, and any proxy.")
    except AiogramError as error:
        text = f"cannot be reached: {UNTRUSTED if is_untrusted(error) else one_short_line(str(error))}"
        return Finding(FAULT, "Telegram", text, "Check PEGWATCH_TELEGRAM_URL, and this machine's network.")
    return Finding(OK, "Telegram", f"the token is for @{me.username}", took_s=took_s)
