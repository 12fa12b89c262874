"""/mute and /unmute."""

from aiogram import F, Router
from aiogram.filters import CommandObject
from aiogram.types import Message

from bot.access.limits import Refusal
from bot.access.talk import Talk
from bot.botapi.menu import command
from bot.messages.buttons import EVERY_ASSET, Mute, MuteLevel, keyboard, mute_row
from bot.parsing import typed
from bot.parsing.names import mentioned
from bot.parsing.selection import is_off, select_exactly, words_of
from core.engine import Level
from core.notify.log import ChatLog
from core.store import chats

_FILLERS = ("for", "por", "durante")
_USUAL_S = 3600
_SHORTEST_S = 60
LONGEST_S = 30 * 86_400

router = Router()


@router.message(command("mute"))
async def mute(_: object, command: CommandObject, talk: Talk) -> None:
    if is_off(talk, command.args or ""):
        await _unmute(talk, [])
        return
    seconds, rest = typed.take_duration(command.args or "")
    if number := next(filter(typed.is_number, rest.split()), None):
        raise Refusal("ambiguous_duration", typed=number[:12])
    if seconds is not None and not _SHORTEST_S <= seconds <= LONGEST_S:
        raise Refusal("mute_range", shortest_s=_SHORTEST_S, longest_s=LONGEST_S)
    chosen = select_exactly(talk, [word for word in words_of(rest) if word.lower() not in _FILLERS])
    symbols = chosen.symbols or _replied_to(talk)
    if seconds is None and not symbols:
        await _ask_how_long(talk)
        return
    until = talk.sent_at + (seconds or _USUAL_S)
    if until <= talk.now:
        raise Refusal("mute_already_over", until=until)
    muted = await _mute(talk, symbols, until - talk.now)
    is_operator = talk.chat.id in talk.service.settings.operators
    covers_loans = len(muted) == len(await talk.subscriptions()) and bool(
        talk.chat.wake or await talk.service.db.read(chats.wallets, talk.chat.id)
    )
    await talk.say(
        "chat.muted", symbols=muted, until=until, is_operator=is_operator, covers_loans=covers_loans
    )


@router.message(command("unmute"))
async def unmute(_: object, command: CommandObject, talk: Talk) -> None:
    await _unmute(talk, select_exactly(talk, words_of(command.args)).symbols)


@router.callback_query(Mute.filter())
async def mute_pressed(_: object, callback_data: Mute, talk: Talk) -> None:
    symbols = [] if callback_data.mint == EVERY_ASSET else [talk.asset(callback_data.mint).symbol]
    if callback_data.hours <= 0:
        await _unmute(talk, symbols)
        return
    # Release 0.1 put this button under an asset's alerts, with no level in it.
    own = (await talk.subscriptions()).get(symbols[0]) if symbols else None
    level = max(own.told_level, Level.DRIFT) if own else None
    await _mute_by_button(talk, symbols, callback_data.hours, level)


@router.callback_query(MuteLevel.filter(F.level.in_(set(Level))))
async def mute_level_pressed(_: object, callback_data: MuteLevel, talk: Talk) -> None:
    if callback_data.mint != EVERY_ASSET:
        symbols = [talk.asset(callback_data.mint).symbol]
    elif not (symbols := _shared_by(talk, talk.message)):
        raise Refusal("old_button")
    await _mute_by_button(talk, symbols, callback_data.hours, callback_data.level)


async def _mute_by_button(talk: Talk, symbols: list[str], hours: int, up_to: int | None) -> None:
    seconds = min(hours * 3600, LONGEST_S)
    muted = await _mute(talk, symbols, seconds, up_to)
    level = None if up_to is None else Level(up_to)
    if talk.is_private or talk.is_channel:
        await talk.note("chat.muted_briefly", symbols=muted, seconds=seconds, level=level)
    else:
        # The rest of a group should know that its alerts have stopped.
        await talk.say("chat.muted", symbols=muted, until=talk.now + seconds, level=level)


async def _ask_how_long(talk: Talk) -> None:
    if not (own := [each for each in await talk.subscriptions() if each in talk.service.monitor.watches]):
        await talk.say("chat.subscriptions", rows=[], watched=[], now=talk.now)
        return
    hours = keyboard([mute_row(talk.words, EVERY_ASSET)])
    await talk.say("chat.mute_how_long", hours, example=f"/mute {own[0]} 2h")


def _replied_to(talk: Talk) -> list[str]:
    """Sent in reply to an alert, /mute means that alert's asset."""
    replied = talk.message.reply_to_message if talk.message else None
    headline = (replied.text or "").partition("\n")[0] if replied else ""
    return _shared_by(talk, replied) or [asset.symbol for asset in mentioned(talk.service.registry, headline)]


def _shared_by(talk: Talk, message: Message | None) -> list[str]:
    """The assets of the chat's shared message, if it is this one. An earlier one was about another fall."""
    shared = ChatLog.parse(talk.chat.heard, {}).shared
    return list(shared.assets) if message and shared and shared.message_id == message.message_id else []


async def _mute(talk: Talk, symbols: list[str], seconds: float, up_to: int | None = None) -> list[str]:
    symbols = symbols or list(await talk.subscriptions())
    muted = await talk.write(chats.mute, symbols, talk.now + seconds, up_to and int(up_to))
    if not muted:
        raise Refusal("nothing_to_mute")
    return muted


async def _unmute(talk: Talk, symbols: list[str]) -> None:
    unmuted = await talk.write(chats.mute, symbols or list(await talk.subscriptions()), None)
    try:
        await talk.note("chat.unmuted", symbols=unmuted)
    finally:
        await talk.service.catch_up(talk.chat.id, mute_ended=unmuted)
