"""Whatever no other handler took. It is never met with silence."""

import re
from difflib import get_close_matches
from typing import Any

from aiogram import Router
from aiogram.types import Message

from bot.access.limits import Refusal
from bot.access.talk import Talk
from bot.botapi.menu import COMMANDS
from bot.handlers import plain
from bot.parsing.intents import intents_in
from bot.parsing.names import folded, named

# What other bots, and other languages, call the commands that only show something.
_OTHER_NAMES = {"status": "p|prices?|peg|check|info|precios?|precos?|cotacao|estado", "chart": "c"}

router = Router()


@router.message()
async def anything_else(message: Message, talk: Talk, **context: Any) -> None:
    async def run(command: str) -> None:
        assert router.parent_router
        await router.parent_router.propagate_event(
            "message", message.model_copy(update={"text": command}), talk=talk, **context
        )

    if not (text := (message.text or message.caption or "").strip()):
        await plain.offer_assets(talk, "plain.text_only")
        return
    first, *rest = text.split()
    name = folded(first.lstrip("/").partition("@")[0])
    if text.startswith("/"):
        if meant := next((each for each, others in _OTHER_NAMES.items() if re.fullmatch(others, name)), None):
            await run(" ".join([f"/{meant}", *rest]))
            return
        if meant := _misspelt(talk, name):
            raise Refusal("unknown_command", suggestion=meant)
        text = " ".join([first[1:].partition("@")[0], *rest])
    if await plain.answer(talk, text, run):
        return
    if name in COMMANDS and len(rest) < 3:
        raise Refusal("unknown_command", suggestion=name)
    await plain.offer_assets(talk, "plain.not_understood")


@router.callback_query()
async def unknown_button(_: object) -> None:
    raise Refusal("old_button")


def _misspelt(talk: Talk, name: str) -> str | None:
    if named(talk.service.registry, name) or intents_in(name):
        return None
    return next(iter(get_close_matches(name[:40], COMMANDS, 1, 0.7)), None)
