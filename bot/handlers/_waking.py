"""/wake and its buttons. Any word or press ends a waking, which the gate sees to."""

from aiogram import Router
from aiogram.filters import CommandObject

from bot.access.limits import Refusal
from bot.access.talk import Talk
from bot.botapi.menu import command
from bot.messages.buttons import keyboard
from bot.messages.wake_buttons import Awake, Wake, wake_row
from bot.parsing.names import folded
from bot.parsing.selection import is_off
from core.store import chats

_ON = ("on", "yes", "me", "me up", "si", "sim", "activar", "ativar", "ligar")

router = Router()


@router.message(command("wake"))
async def wake(_: object, command: CommandObject, talk: Talk) -> None:
    typed = " ".join(folded(command.args or "").split())
    if typed and not (typed in _ON or is_off(talk, typed)):
        await talk.say("loan.wake_how", typed=(command.args or "")[:24])
    else:
        await _show(talk, typed in _ON if typed else None)


@router.callback_query(Wake.filter())
async def wake_pressed(_: object, callback_data: Wake, talk: Talk) -> None:
    await _show(talk, callback_data.on)


@router.callback_query(Awake.filter())
async def awake(_: object, talk: Talk) -> None:
    await talk.note("loan.awake")


async def _show(talk: Talk, on: bool | None) -> None:
    if not talk.is_private:
        raise Refusal("private_only")
    if on is not None:
        await talk.change(wake=on, answered_at=talk.now)
    wallets = await talk.service.db.read(chats.wallets, talk.chat.id)
    follows = bool(await talk.subscriptions()) or any(each.followed for each in wallets)
    buttons = keyboard([wake_row(talk.words, not talk.chat.wake)])
    await talk.say("loan.waking", buttons, is_on=talk.chat.wake, follows=follows)
