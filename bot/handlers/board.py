"""/board [assets]: post and pin the message that bot/delivery/boards.py then keeps current."""

from contextlib import suppress

from aiogram import Router
from aiogram.exceptions import AiogramError
from aiogram.filters import CommandObject

from bot.access.limits import Refusal
from bot.access.talk import Talk
from bot.botapi.menu import command
from bot.delivery.boards import board_text
from bot.parsing.selection import is_off, means_everything, select_exactly, words_of
from core.store import chats

# Each is edited at every change of state, out of the same allowance as alerts.
MAX_BOARDS = 1000

router = Router()


@router.message(command("board"))
async def board(_: object, command: CommandObject, talk: Talk) -> None:
    await talk.require_admin()
    is_on, old_id = not is_off(talk, command.args or ""), talk.chat.board_message_id
    symbols = await _chosen(talk, command.args) if is_on else None
    if is_on and not old_id and await talk.service.db.read(chats.count_boards) >= MAX_BOARDS:
        raise Refusal("full")
    await talk.change()  # whatever would refuse the change does so before anything is posted
    new_id = await talk.post(board_text(talk.service, talk.chat.language, symbols)) if is_on else None
    await talk.change(board_message_id=new_id, board_assets=symbols)
    if old_id:
        await retire(talk, old_id)
    if new_id is None:
        await talk.say("board.off")
        return
    try:
        await talk.bot.pin_chat_message(talk.chat.id, new_id, disable_notification=True)
    except AiogramError:
        raise Refusal("cannot_pin") from None


async def _chosen(talk: Talk, text: str | None) -> list[str] | None:
    """None for every asset, including those that come to be watched."""
    words = [word for word in words_of(text) if word.lower() != "on"]
    if not words:
        own = await talk.own_assets()
        return [own[0].symbol] if len(own) == 1 else None
    return (
        None if len(words) == 1 and means_everything(talk, words[0]) else select_exactly(talk, words).symbols
    )


async def retire(talk: Talk, message_id: int) -> None:
    """A board that is no longer edited must not go on showing PEGGED."""
    with suppress(AiogramError):
        await talk.bot.unpin_chat_message(talk.chat.id, message_id=message_id)
    with suppress(AiogramError):
        text = talk.words.render("board.off")
        await talk.bot.edit_message_text(text, chat_id=talk.chat.id, message_id=message_id)
