"""/quiet, /timezone, /digest and /language. Each takes a typed value, or offers common ones as buttons."""

import asyncio
from collections.abc import Awaitable, Callable

from aiogram import Router
from aiogram.filters import Command, CommandObject

from bot.access.limits import Refusal
from bot.access.talk import Talk
from bot.messages import languages
from bot.messages.buttons import Setting, button, in_rows, keyboard
from bot.parsing import typed
from bot.parsing.selection import is_off
from bot.parsing.zones import find_zone
from core.events import Notice, Topic
from core.notify.local_time import minute_of_day, next_at

_USUAL_DIGEST = 9 * 60
_COMMON_ZONES = (
    "UTC America/Los_Angeles America/Mexico_City America/New_York America/Sao_Paulo Europe/London "
    "Europe/Madrid Asia/Dubai Asia/Kolkata Asia/Singapore Asia/Tokyo Australia/Sydney"
)

router = Router()


async def _set_quiet(talk: Talk, text: str) -> None:
    if text.lower() in ("ring", "silent"):
        await talk.change(critical_rings=text.lower() == "ring")
    elif is_off(talk, text):
        await talk.change(quiet_from=None, quiet_until=None)
    elif span := typed.hours(text):
        await talk.change(quiet_from=span[0], quiet_until=span[1])
    else:
        raise Refusal("usage", example="/quiet 23:00-07:00")


async def _set_timezone(talk: Talk, text: str) -> None:
    # The first look-up reads the whole zone database from disk.
    zone, minute = await asyncio.to_thread(find_zone, text), talk.chat.digest_minute
    await talk.change(
        timezone=zone, digest_due_at=None if minute is None else next_at(minute, zone, talk.now)
    )


async def _set_digest(talk: Talk, text: str) -> None:
    if is_off(talk, text):
        await talk.change(digest_minute=None, digest_due_at=None)
        return
    minute = _USUAL_DIGEST if text.lower() in ("on", "daily") else typed.time_of_day(text)
    if minute is None:
        raise Refusal("usage", example="/digest 08:30")
    await talk.change(digest_minute=minute, digest_due_at=next_at(minute, talk.chat.timezone, talk.now))


async def _set_language(talk: Talk, text: str) -> None:
    if text.lower() == "auto":
        spoken = languages.closest(talk.user.language_code if talk.user else None)
        await talk.change(language=spoken or talk.chat.language, language_chosen=False)
    elif language := languages.closest(text):
        await talk.change(language=language, language_chosen=True)
    else:
        raise Refusal("unknown_language", codes=list(languages.available()))


SETTERS: dict[str, Callable[[Talk, str], Awaitable[None]]] = {
    "quiet": _set_quiet,
    "timezone": _set_timezone,
    "digest": _set_digest,
    "language": _set_language,
}


@router.message(Command(*SETTERS, ignore_case=True))
async def preference(_: object, command: CommandObject, talk: Talk) -> None:
    await set_and_show(talk, command.command.lower(), (command.args or "").strip())


async def set_and_show(talk: Talk, name: str, value: str) -> None:
    if name == "digest" and value.lower() in ("now", "ahora", "agora"):
        await _send_digest(talk)
        return
    if value:
        await SETTERS[name](talk, value)
    options = [
        button(label, Setting(name=name, value=value)) for label, value in _options(talk, name).items()
    ]
    back = [button("‹ " + talk.words.gettext("Settings"), Setting())]
    await talk.show(
        f"settings.{name}",
        keyboard([*in_rows(options, 3 if name == "timezone" else 2), back]),
        chat=talk.chat,
        local_minute=minute_of_day(talk.now, talk.chat.timezone),
    )


async def _send_digest(talk: Talk) -> None:
    digests, tokens = talk.service.digests, {row.status.asset: row.tokens for row in await talk.rows()}
    await digests.refresh()
    notice = digests.as_of_now(Notice(topic=Topic.DIGEST, at=talk.now), await talk.subscriptions(), tokens)
    await talk.say("notice.digest", notice=notice)


def _options(talk: Talk, name: str) -> dict[str, str]:
    """Values by label. A button's data cannot hold a colon."""
    translate = talk.words.gettext
    if name == "quiet":
        spans = {
            f"{start}:00–0{end}:00": f"{start}h-{end}h" for start, end in (("22", 6), ("23", 7), ("00", 8))
        }
        ring = (
            {translate("Silence CRITICAL too"): "silent"}
            if talk.chat.critical_rings
            else {translate("Let CRITICAL ring"): "ring"}
        )
        return spans | {translate("Off"): "off"} | ring
    if name == "digest":
        hours = {f"{hour:02}:00": f"{hour}h" for hour in (7, 9, 18)}
        return hours | {translate("Off"): "off", translate("Send one now"): "now"}
    if name == "timezone":
        return {zone.rpartition("/")[2].replace("_", " "): zone for zone in _COMMON_ZONES.split()}
    return {label: code for code, label in languages.available().items()} | {
        translate("As in Telegram"): "auto"
    }
