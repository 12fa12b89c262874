"""/subscribe, /unsubscribe and /list."""

import re
from collections.abc import Collection, Sequence

from aiogram import Router
from aiogram.filters import CommandObject
from sqlmodel import Session

from bot.access.limits import Refusal
from bot.access.talk import Talk
from bot.botapi.menu import command
from bot.handlers.picker import first_topic, show_classes
from bot.messages.buttons import (
    EVERY_ASSET,
    MoveAlertsHere,
    Unsubscribe,
    button,
    erase_button,
    in_rows,
    keyboard,
    mute_row,
)
from bot.parsing import typed
from bot.parsing.names import folded, named
from bot.parsing.selection import (
    Selection,
    joined_names,
    line_at,
    means_everything,
    problems,
    select_exactly,
    select_to_add,
    select_to_follow,
    words_of,
)
from core.assets import Asset
from core.engine import Level
from core.store import chats, presets
from core.store.tables import Chat

MAX_LINES = 30
# Each distinct line is a ladder, stepped at every reading of its asset.
MAX_LINES_IN_ALL = 2000
LINE_BPS = range(5, 9001)
_MOST_BUTTONS = 30
_LEVELS = {"black[ _-]?swan|cisne negro": Level.BLACK_SWAN, "cr[ií]tic[oa]": Level.CRITICAL}
# What leads up to a level or a line, as in "only if it drops below 0.99".
_CONDITION = re.compile(
    "only|if|when|it|is|goes|drops?|falls?|by|at|solo|so|si|se|cuando|quando|baja|cae|cair|ficar|desde"
)

router = Router()


@router.message(command("subscribe"))
async def subscribe(_: object, command: CommandObject, talk: Talk) -> None:
    if not command.args:
        await show_classes(talk)
        return
    silent, request = typed.take_silence(command.args)
    chosen, level, line_bps, price = await read_request(talk, request, switching_on=True)
    # A bare class or `all` adds what is missing, and leaves the levels and lines that were chosen before.
    # So does a change of sound.
    by_name = chosen.by_name if silent is None else ()
    reset = [asset for asset in chosen.assets if level or line_bps or asset.symbol in by_name]
    silenced: list[str] = []
    terms = {"min_level": int(level or Level.DRIFT), "line_bps": line_bps} if level or line_bps else {}
    terms |= {} if silent is None else {"silent": silent}

    def store(session: Session, chat_id: int) -> Chat:
        topic = first_topic(session, talk)
        _set_levels(session, chat_id, reset, level or Level.DRIFT, line_bps)
        chats.subscribe_if_new(session, chat_id, chosen.symbols)
        presets.follow(session, chat_id, chosen.classes, terms)
        chats.mute(session, chat_id, chosen.symbols, until=None)
        silenced[:] = chats.set_silent(session, chat_id, chosen.symbols, silent)
        return chats.change(session, chat_id, **topic)

    talk.chat = await talk.write(store)
    if line_bps:
        await talk.service.refresh_lines()
    lowest = level or Level.DRIFT if reset == chosen.assets else None
    words, elsewhere = talk.words, talk.chat.thread_id != talk.thread_id
    facts = {"level": lowest, "line_bps": line_bps, "in_topic": talk.thread_id is not None and not elsewhere}
    lines = [words.render("chat.subscribed", assets=chosen.assets, silent=silenced, **facts)]
    if price:
        lines.append(
            words.render("plain.priced_line", asset=chosen.assets[0], price=price.value, line_bps=line_bps)
        )
    if elsewhere:
        lines.append(words.render("plain.alerts_go_elsewhere"))
    move = [button("📍 " + words.gettext("Send alerts here"), MoveAlertsHere())] if elsewhere else []
    try:
        await talk.send("\n".join(lines) + problems(talk, chosen), keyboard([move]))
    finally:
        await talk.service.catch_up(talk.chat.id, only=chosen.symbols)


@router.callback_query(MoveAlertsHere.filter())
async def move_alerts(_: object, talk: Talk) -> None:
    if talk.message is None:  # so its topic is not known
        raise Refusal("old_button")
    await talk.change(thread_id=talk.thread_id)
    await talk.show("plain.alerts_moved")


@router.message(command("unsubscribe"))
async def unsubscribe(_: object, command: CommandObject, talk: Talk) -> None:
    if not (words := words_of(command.args)):
        await offer_to_stop(talk)
        return
    # A subscription may be to an asset that has since been switched off, or dropped from assets.toml.
    present = {symbol.casefold(): symbol for symbol in await talk.subscriptions()}
    ending, unmatched = [], []
    for word in joined_names(talk, words):
        asset = named(talk.service.registry, word)
        if symbol := present.get((asset.symbol if asset else word).casefold()):
            ending.append(symbol)
        elif means_everything(talk, word):
            ending += present.values()
        else:
            unmatched.append(word)
    rest = select_exactly(talk, unmatched)
    if not (ending := ending + rest.symbols) and present:
        await offer_to_stop(talk)
        return
    await talk.say("chat.unsubscribed", symbols=await _end(talk, ending, rest.classes))


async def offer_to_stop(talk: Talk, only: Sequence[str] = ()) -> None:
    """Buttons, since nothing stops on a guess at what was meant. `only` narrows them to some symbols."""
    own, words = await talk.subscriptions(), talk.words
    erase = [erase_button(words)]  # which also forgets wallets and typed holdings
    if not own:
        await talk.say("plain.nothing_to_stop", keyboard([erase]))
        return
    assets = [asset for asset in talk.service.registry.known if asset.symbol in own]
    assets = [asset for asset in assets if asset.symbol in only] or assets
    one = assets[0].mint if only and len(assets) == 1 and assets[0] in talk.service.registry.watched else None
    each = [button(f"✖️ {asset.symbol}", Unsubscribe(mint=asset.mint)) for asset in assets[:_MOST_BUTTONS]]
    everything = button("✖️ " + words.gettext("Unsubscribe from everything"), Unsubscribe(mint=EVERY_ASSET))
    rows = [mute_row(words, one or EVERY_ASSET), *in_rows(each, 3), [everything], erase]
    await talk.say("plain.stop", keyboard(rows))


@router.callback_query(Unsubscribe.filter())
async def unsubscribe_pressed(_: object, callback_data: Unsubscribe, talk: Talk) -> None:
    asset = talk.service.registry.find(callback_data.mint)
    everything = list(await talk.subscriptions()) if callback_data.mint == EVERY_ASSET else []
    await talk.say("chat.unsubscribed", symbols=await _end(talk, [asset.symbol] if asset else everything))


@router.message(command("list"))
async def list_subscriptions(_: object, talk: Talk) -> None:
    rows = sorted((await talk.subscriptions()).values(), key=lambda row: row.asset.casefold())
    watched = list(talk.service.monitor.watches)
    retired = [asset.symbol for asset in talk.service.registry.known if asset.retired]
    text = talk.words.render("chat.subscriptions", rows=rows, watched=watched, retired=retired, now=talk.now)
    if classes := [
        talk.words.label("parts.class_name", asset_class=name) for name in talk.chat.presets or ()
    ]:
        text += "\n\n" + talk.words.render("plain.presets", symbols=sorted(classes))
    await talk.send(text)


async def _end(talk: Talk, symbols: list[str], classes: Collection[str] = ()) -> list[str]:
    ended = await talk.write(presets.unsubscribe, talk.service.registry, symbols, classes)
    talk.service.watchlist.review_soon()
    return ended


async def read_request(
    talk: Talk, text: str, switching_on: bool = False
) -> tuple[Selection, Level | None, int | None, typed.Price | None]:
    """The assets, and a level or a line in basis points, with the price that the line was given as."""
    line, rest = typed.take_line(text)
    price, rest = typed.take_price(rest)
    level, words = _take_level(rest)
    if number := next(filter(typed.is_number, rest.split()), None):
        may_be_a_price = re.fullmatch(r"0?[.,][89]\d*", number)
        raise Refusal("price_or_percent" if may_be_a_price else "ambiguous_line", typed=number[:12])
    if sum(each is not None for each in (line, level, price)) > 1:
        raise Refusal("one_line")
    if line or level or price:
        words = [word for word in words if not _CONDITION.fullmatch(folded(word))]
    if not words and len(own := await talk.own_assets()) == 1:
        words = [own[0].mint]
    chosen = await select_to_follow(talk, words) if switching_on else select_to_add(talk, words)
    if not chosen.assets:
        raise Refusal("usage", example=await talk.example("/subscribe {} depeg"))
    if price:
        line = line_at(talk, chosen.assets, price)
    if line is not None and not LINE_BPS[0] <= line <= LINE_BPS[-1]:
        raise Refusal("line_range", lowest=LINE_BPS[0], highest=LINE_BPS[-1])
    return chosen, level, None if line is None else round(line), price


def _take_level(text: str) -> tuple[Level | None, list[str]]:
    for spelling, level in _LEVELS.items():
        text = re.sub(rf"(?i)\b({spelling})\b", level.name, text)
    words = words_of(text)
    levels = {word: Level[word.upper()] for word in words if word.upper() in list(Level.__members__)[1:]}
    if len(set(levels.values())) > 1:
        raise Refusal("one_line")
    return next(iter(levels.values()), None), [word for word in words if word not in levels]


def _set_levels(
    session: Session, chat_id: int, assets: Sequence[Asset], level: Level, line: int | None
) -> None:
    before = sum(map(len, chats.personal_lines(session).values())) if line is not None else 0
    for asset in assets:
        lowest = level if line is None else asset.parameters.first_level_from(line)
        chats.subscribe(session, chat_id, asset.symbol, lowest, line)
    if sum(each.line_bps is not None for each in chats.subscriptions(session, chat_id)) > MAX_LINES:
        raise Refusal("too_many_lines", limit=MAX_LINES)
    if line is not None and sum(map(len, chats.personal_lines(session).values())) > max(
        before, MAX_LINES_IN_ALL
    ):
        raise Refusal("full")
