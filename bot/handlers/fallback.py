"""Whatever no other handler took. It is never met with silence."""

import re
from difflib import get_close_matches

from aiogram import Router
from aiogram.types import Message

from bot.handlers import plain
from bot.handlers.menu import COMMANDS
from bot.handlers.names import folded, named
from bot.handlers.refusal import Refusal
from bot.handlers.selection import select, words_of
from bot.handlers.status import show_statuses
from bot.handlers.talk import Talk

# What other bots, and other languages, call these commands.
_STATUS = re.compile("p|prices?|peg|check|info|precios?|precos?|cotacao|estado")
_OTHER_NAMES = {
    "subscribe": "sub|add|watch|track|follow|alerts?|notify|suscribir(se|me)?|assinar|inscrever|alertas?",
    "unsubscribe": "remove|unwatch|untrack|unfollow",
    "chart": "c|graph|grafic[oa]",
    "mute": "snooze|pause|pausar",
    "unmute": "resume",
    "settings": "config|ajustes|configuracion|configuracoes",
    "language": "lang|idioma",
    "timezone": "tz|zona|fuso",
    "wallet": "portfolio|balance|billetera|cartera|carteira",
    "history": "historial|historico",
}

router = Router()


@router.message()
async def anything_else(message: Message, talk: Talk) -> None:
    text = (message.text or message.caption or "").strip()
    first, *rest = text.split() or [""]
    name = folded(first.removeprefix("/").partition("@")[0])
    if not text.startswith("/"):
        if await plain.answer(talk, text):
            return
        if len(rest) < 3 and (meant := name if name in COMMANDS else _also_called(name)):
            raise Refusal("unknown_command", suggestion=meant)
    elif _STATUS.fullmatch(name):
        await show_statuses(talk, select(talk, words_of(" ".join(rest))))
        return
    elif meant := _meant(talk, name):
        raise Refusal("unknown_command", suggestion=meant)
    elif await plain.answer(talk, " ".join([first[1:].partition("@")[0], *rest])):
        return
    await plain.offer_assets(talk, "plain.not_understood")


@router.callback_query()
async def unknown_button(_: object) -> None:
    raise Refusal("old_button")


def _also_called(name: str) -> str | None:
    return next((command for command, others in _OTHER_NAMES.items() if re.fullmatch(others, name)), None)


def _meant(talk: Talk, name: str) -> str | None:
    if named(talk.service.registry, name):
        return None
    return _also_called(name) or next(iter(get_close_matches(name[:40], COMMANDS, 1, 0.7)), None)
