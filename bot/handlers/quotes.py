"""/quote: what selling an amount pays now, against what it redeems for."""

from aiogram import Router
from aiogram.filters import CommandObject
from babel.numbers import get_decimal_symbol

from bot.handlers import typed
from bot.handlers.menu import command
from bot.handlers.ration import Rations
from bot.handlers.refusal import Refusal
from bot.handlers.talk import Talk
from core.assets import Asset
from core.engine.valuation import spread_bps
from core.sources.feed import Fault, Problem
from core.sources.jupiter import OUTPUTS, JupiterQuote
from core.status import PROBLEM_TEXT

_EXAMPLE = "/quote jitoSOL 5k"

router = Router()


@router.message(command("quote"))
async def quote(_: object, command: CommandObject, talk: Talk, rations: Rations) -> None:
    asset, tokens = _read(talk, command.args or "")
    monitor, feed = talk.service.monitor, _feed(asset)
    if feed is None:
        price, paid = monitor.status(asset.symbol).market, None
    else:
        rations.spend("quote", talk.chat.id, talk.service.clock.monotonic())
        talk.step_aside()
        try:
            sale = await monitor.quotes.quote_sale(feed, tokens)
        except Fault as fault:
            if fault.problem is Problem.NO_ROUTE:
                raise Refusal("no_route", asset=asset, tokens=tokens) from None
            raise Refusal("no_quote", cause=PROBLEM_TEXT[fault.problem]) from None
        usdc = monitor.references.usdc_usd.fresh(talk.now)
        price = sale.value if feed.unit == "SOL" else sale.value * usdc.value if usdc else None
        paid = sale.value * tokens, feed.unit
    status = monitor.status(asset.symbol)
    if paid is None and price is None:
        raise Refusal("no_quote", cause=status.reason.text if status.reason else PROBLEM_TEXT[Problem.STALE])
    bps = spread_bps(price, status.intrinsic) if price and status.intrinsic else None
    await talk.say("wallet.quote", status=status, tokens=tokens, paid=paid, price=price, bps=bps)


def _read(talk: Talk, text: str) -> tuple[Asset, float]:
    """The amount may come first or last, and with a dollar sign it means that much redemption value."""
    words = text.split()
    if len(words) < 2:
        raise Refusal("usage", example=_EXAMPLE)
    amount_first = words[0].lstrip("$.,")[:1].isdigit() and not talk.service.registry.find(words[0])
    name, written = (words[-1], words[:-1]) if amount_first else (words[0], words[1:])
    asset, digits = talk.asset(name), " ".join(written)
    amount = typed.amount(digits.strip("$ "), get_decimal_symbol(talk.words.formats.locale))
    if amount and "$" in digits:
        worth = talk.service.monitor.status(asset.symbol).intrinsic_usd
        amount = amount / worth if worth else None
    if amount is None or not 1 <= amount * 10**asset.decimals < 2**64:
        raise Refusal("usage", example=_EXAMPLE)
    return asset, amount


def _feed(asset: Asset) -> JupiterQuote | None:
    """None for USDC, which every other sale is paid in."""
    if isinstance(asset.market, JupiterQuote):
        return asset.market
    if asset.mint == OUTPUTS["USDC"][0]:
        return None
    unit = "SOL" if asset.unit == "SOL" else "USDC"
    return JupiterQuote.model_validate(
        {"source": "jupiter", "mint": asset.mint, "decimals": asset.decimals, "unit": unit}
    )
