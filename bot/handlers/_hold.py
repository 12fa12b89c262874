"""/hold: an amount that someone types, and which then counts like a wallet's."""

from aiogram import Router
from aiogram.filters import CommandObject

from bot.access.limits import Refusal
from bot.access.talk import Talk
from bot.botapi.menu import command
from bot.handlers.picker import add_subscriptions
from bot.handlers.quotes import read_amount
from bot.messages.buttons import DropHolding, button, in_rows, keyboard
from bot.parsing.selection import select_to_follow
from core.assets import Asset
from core.store import chats

_EXAMPLE = "/hold 5000 {}"
_MOST_BUTTONS = 30

router = Router()


@router.message(command("hold"))
async def hold(_: object, command: CommandObject, talk: Talk) -> None:
    if not talk.is_private:
        raise Refusal("holdings_are_private")
    if not command.args:
        await _show_holdings(talk)
        return
    # One that is no longer watched can still be forgotten.
    words = command.args.casefold().split()
    if gone := [each for each in talk.chat.holdings or () if sorted(words) == sorted(["0", each.casefold()])]:
        await _forget(talk, gone[0])
        return
    try:
        asset, tokens = await read_amount(talk, command.args, _EXAMPLE)
    except Refusal as refusal:
        if refusal.message != "problem.switched_off" or not isinstance(off := refusal.facts["asset"], Asset):
            raise
        await select_to_follow(talk, [off.mint])  # which switches it on, or says why not
        asset, tokens = await read_amount(talk, command.args, _EXAMPLE)
    if tokens is None:
        raise Refusal("usage", example=_EXAMPLE.format(asset.symbol))
    if not tokens:
        await _forget(talk, asset.symbol)
        return
    talk.chat = await talk.write(chats.hold, asset.symbol, tokens, talk.now)
    (row,), is_new = await talk.rows([asset]), asset.symbol not in await talk.subscriptions()
    try:
        await talk.say("chat.held", row=row, tokens=tokens, is_new=is_new)
    finally:
        if is_new:
            await add_subscriptions(talk, [asset.symbol])


@router.callback_query(DropHolding.filter())
async def drop_pressed(_: object, callback_data: DropHolding, talk: Talk) -> None:
    if asset := talk.service.registry.find(callback_data.mint):
        talk.chat = await talk.write(chats.hold, asset.symbol, 0, talk.now)
    await _show_holdings(talk)


async def _forget(talk: Talk, symbol: str) -> None:
    talk.chat = await talk.write(chats.hold, symbol, 0, talk.now)
    await talk.say(
        "chat.holding_forgotten", symbol=symbol, is_subscribed=symbol in await talk.subscriptions()
    )


async def _show_holdings(talk: Talk) -> None:
    held = talk.chat.holdings or {}
    known = [asset for asset in talk.service.registry.known if asset.symbol in held][:_MOST_BUTTONS]
    drops = [button(f"✖️ {asset.symbol}", DropHolding(mint=asset.mint)) for asset in known]
    await talk.show(
        "chat.typed_holdings",
        keyboard(in_rows(drops, 3)),
        chat=talk.chat,
        example=await talk.example(_EXAMPLE),
    )
