"""Whatever no other handler took. It is never met with silence."""

from difflib import get_close_matches

from aiogram import Router
from aiogram.types import Message

from bot.handlers.menu import COMMANDS
from bot.handlers.refusal import Refusal
from bot.handlers.status import show_asset
from bot.handlers.talk import Talk
from bot.handlers.wallets import is_address

router = Router()


@router.message()
async def anything_else(message: Message, talk: Talk) -> None:
    text = (message.text or "").strip()
    if text.startswith("/"):
        near = get_close_matches(text.split()[0][1:].partition("@")[0].lower(), COMMANDS, n=1)
        raise Refusal("unknown_command", suggestion=near[0] if near else None)
    if talk.service.registry.find(text):
        await show_asset(talk, talk.asset(text))
        return
    if is_address(text):
        raise Refusal("usage", example=f"/wallet {text}")
    raise Refusal("unknown_command", suggestion=None)


@router.callback_query()
async def unknown_button(_: object) -> None:
    raise Refusal("old_button")
