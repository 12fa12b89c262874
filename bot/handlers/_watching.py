"""/watch and /unwatch, for operators. From anyone else, a mint is a request that is passed on to them."""

import json
from contextlib import suppress

from aiogram import Router
from aiogram.dispatcher.event.bases import SkipHandler
from aiogram.exceptions import AiogramError
from aiogram.filters import CommandObject
from aiogram.filters.callback_data import CallbackData

from bot.access.limits import Refusal
from bot.access.talk import Talk
from bot.botapi.menu import command
from bot.messages.buttons import button, keyboard, subscribe_button
from bot.messages.findings import word_finding, word_refusal
from bot.parsing.names import addresses_in, named
from bot.parsing.selection import joined_names, words_of
from bot.parsing.tokens import request_in
from core.assets import Asset
from core.assets.discovery import Request, Unwatchable
from core.errors import UserError
from core.events import new_id
from core.sources.feed import Fault
from core.store import state

_MOST_BUTTONS = 5

router = Router()


class _AddToken(CallbackData, prefix="watch"):
    finding_id: str  # of a stored note, so that a press adds just what was shown, even after a restart


@router.message(command("watch"))
async def watch(_: object, command: CommandObject, talk: Talk) -> None:
    registry, request = talk.service.registry, request_in(command.args or "")
    known = request and registry.find(request.mint)
    if not _is_from_operator(talk):
        if not request or known:
            raise SkipHandler  # as plain words, it leads to /subscribe
        await _pass_on(talk, request.mint)
        return
    talk.require_operator()
    if request and not known:
        await _look_up(talk, request)
    elif assets := [known] if known else await _assets_named(talk, command.args):
        await _switch_on(talk, assets)


@router.message(command("unwatch"))
async def unwatch(_: object, command: CommandObject, talk: Talk) -> None:
    if not _is_from_operator(talk):
        raise SkipHandler  # as plain words, it offers to unsubscribe
    talk.require_operator()
    if symbols := [asset.symbol for asset in await _assets_named(talk, command.args)]:
        try:
            await talk.service.watchlist.switch(symbols, on=False)
        except UserError:
            await talk.say("watch.nothing_left")
        else:
            await talk.say("watch.off", symbols=symbols)


@router.callback_query(_AddToken.filter())
async def add_pressed(_: object, callback_data: _AddToken, talk: Talk) -> None:
    talk.require_operator()
    if not (stored := await talk.service.db.read(state.note, f"finding {callback_data.finding_id}")):
        raise Refusal("old_button")
    table = json.loads(stored)
    try:
        await talk.service.watchlist.add(table["name"], table)
    except UserError as error:
        await talk.say("watch.not_added", typed=str(error))
    else:
        await _say_watched(talk, [talk.service.registry.require(table["mint"])])


def _is_from_operator(talk: Talk) -> bool:
    return talk.user is not None and talk.user.id in talk.service.settings.operators


async def _assets_named(talk: Talk, text: str | None) -> list[Asset]:
    """Watched or not. With none named, or one unknown, it says how to ask and returns none."""
    registry, words = talk.service.registry, joined_names(talk, words_of(text))
    assets = {word: named(registry, word) for word in words}
    unknown = [word for word, asset in assets.items() if asset is None]
    if unknown and not (len(words) > 1 and addresses_in(unknown[0])):
        await talk.say("watch.unknown", typed=unknown[0][:44], suggestion=registry.suggest(unknown[0]))
        return []
    if unknown or not assets:
        switched = talk.service.watchlist.choices.switched
        await talk.say(
            "watch.usage",
            symbols=[symbol for symbol, on in switched.items() if on],
            muted=[symbol for symbol, on in switched.items() if not on],
            watched=sorted(registry.on_demand),
            limit=talk.service.settings.on_demand_limit,
        )
        return []
    return list({asset.symbol: asset for asset in assets.values() if asset}.values())


async def _switch_on(talk: Talk, assets: list[Asset]) -> None:
    if retired := next((asset for asset in assets if asset.retired), None):
        raise Refusal("switched_off", asset=retired)
    await talk.service.watchlist.switch([asset.symbol for asset in assets], on=True)
    await _say_watched(talk, assets)


async def _say_watched(talk: Talk, assets: list[Asset]) -> None:
    own = await talk.subscriptions()
    others = [asset for asset in assets if asset.symbol not in own][:_MOST_BUTTONS]
    rows = [[subscribe_button(talk.words, asset.symbol, asset.mint)] for asset in others]
    await talk.say("watch.on", keyboard(rows), assets=assets)


async def _look_up(talk: Talk, request: Request) -> None:
    service, words = talk.service, talk.words
    await talk.toast()
    with suppress(AiogramError):
        await talk.bot.send_chat_action(talk.chat.id, "typing", message_thread_id=talk.thread_id)
    try:
        finding = await service.discovery.identify(request, service.registry)
    except (Unwatchable, Fault) as error:
        await talk.send(word_refusal(words, request, error, service.settings))
        return
    await service.db.run(state.set_note, f"finding {(finding_id := new_id())}", json.dumps(finding.table))
    add = button("👁 " + words.gettext("Watch"), _AddToken(finding_id=finding_id))
    await talk.send(word_finding(words, finding) + "\n\n" + words.render("watch.press"), keyboard([[add]]))


async def _pass_on(talk: Talk, address: str) -> None:
    """The chain is asked first, since it may be the person's wallet, which operators must not be sent."""
    talk.spend("wallet")
    await talk.toast()
    try:
        is_mint = await talk.service.discovery.is_mint(address)
    except Fault:
        await talk.say("watch.not_passed_on")
        return
    if not is_mint:
        raise Refusal("not_a_mint")
    await talk.say(
        "watch.passed_on" if await talk.service.watchlist.request(address) else "watch.not_passed_on"
    )
