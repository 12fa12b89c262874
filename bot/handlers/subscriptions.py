"""/subscribe, /unsubscribe and /list."""

import re
from collections.abc import Sequence

from aiogram import Router
from aiogram.filters import CommandObject
from sqlmodel import Session

from bot.handlers import typed
from bot.handlers.menu import command
from bot.handlers.picker import show_classes
from bot.handlers.refusal import Refusal
from bot.handlers.selection import means_everything, problems, select, select_exactly, words_of
from bot.handlers.talk import Talk
from core.assets import Asset
from core.engine.ladder import Level
from core.store import chats

MAX_LINES = 30
LINE_BPS = range(5, 9001)

router = Router()


@router.message(command("subscribe"))
async def subscribe(_: object, command: CommandObject, talk: Talk) -> None:
    if not command.args:
        await show_classes(talk)
        return
    line, rest = typed.take_line(command.args)
    level, words = _take_level(rest)
    if number := next(filter(typed.is_number, rest.split()), None):
        raise Refusal("ambiguous_line", typed=number[:12])
    if line is not None and level is not None:
        raise Refusal("one_line")
    if line is not None and not LINE_BPS[0] <= line <= LINE_BPS[-1]:
        raise Refusal("line_range", lowest=LINE_BPS[0], highest=LINE_BPS[-1])
    if not (chosen := select(talk, words)).assets:
        raise Refusal("usage", example="/subscribe USDC jitoSOL depeg")

    line_bps = None if line is None else round(line)
    # A bare class or `all` adds what is missing, and leaves the levels and lines that were chosen before.
    named = [talk.service.registry.find(word) for word in words]
    reset = [asset for asset in chosen.assets if level or line_bps or asset in named]

    def store(session: Session, chat_id: int) -> None:
        _set_levels(session, chat_id, reset, level or Level.DRIFT, line_bps)
        chats.subscribe_if_new(session, chat_id, chosen.symbols)
        chats.mute(session, chat_id, chosen.symbols, until=None)
        chats.change(session, chat_id, thread_id=talk.thread_id)

    await talk.write(store)
    await talk.service.refresh_lines()
    lowest = level or Level.DRIFT if reset == chosen.assets else None
    facts = {"level": lowest, "line_bps": line_bps, "in_topic": talk.thread_id is not None}
    try:
        await talk.send(
            talk.words.render("chat.subscribed", assets=chosen.assets, **facts) + problems(talk, chosen)
        )
    finally:
        await talk.service.catch_up(talk.chat.id)


@router.message(command("unsubscribe"))
async def unsubscribe(_: object, command: CommandObject, talk: Talk) -> None:
    if not (words := words_of(command.args)):
        await show_classes(talk)
        return
    # A subscription may be to an asset that has since been switched off, or dropped from assets.toml.
    present = {symbol.casefold(): symbol for symbol in await talk.subscriptions()}
    ending, unmatched = [], []
    for word in words:
        asset = talk.service.registry.find(word)
        if symbol := present.get((asset.symbol if asset else word).casefold()):
            ending.append(symbol)
        elif means_everything(talk, word):
            ending += present.values()
        else:
            unmatched.append(word)
    ending += select_exactly(talk, unmatched).symbols
    ended = await talk.write(chats.unsubscribe, ending)
    await talk.service.refresh_lines()
    await talk.say("chat.unsubscribed", symbols=ended)


@router.message(command("list"))
async def list_subscriptions(_: object, talk: Talk) -> None:
    rows = sorted((await talk.subscriptions()).values(), key=lambda row: row.asset.casefold())
    await talk.say("chat.subscriptions", rows=rows, watched=list(talk.service.monitor.watches), now=talk.now)


def _take_level(text: str) -> tuple[Level | None, list[str]]:
    words = words_of(re.sub(r"(?i)\bblack[\s_-]?swan\b", Level.BLACK_SWAN.name, text))
    levels = {word: Level[word.upper()] for word in words if word.upper() in list(Level.__members__)[1:]}
    if len(set(levels.values())) > 1:
        raise Refusal("one_line")
    return next(iter(levels.values()), None), [word for word in words if word not in levels]


def _set_levels(
    session: Session, chat_id: int, assets: Sequence[Asset], level: Level, line: int | None
) -> None:
    for asset in assets:
        lowest = level if line is None else asset.parameters.first_level_from(line)
        chats.subscribe(session, chat_id, asset.symbol, lowest, line)
    if sum(each.line_bps is not None for each in chats.subscriptions(session, chat_id)) > MAX_LINES:
        raise Refusal("too_many_lines", limit=MAX_LINES)
