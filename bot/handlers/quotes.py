"""/quote: what selling an amount pays now, against what it redeems for."""

import re

from aiogram import Router
from aiogram.filters import CommandObject
from aiogram.types import InlineKeyboardMarkup
from babel.numbers import get_decimal_symbol

from bot.access.limits import Rations, Refusal
from bot.access.talk import Talk
from bot.botapi.menu import command
from bot.handlers.picker import sole_asset
from bot.messages.buttons import QuoteSale, button, keyboard
from bot.parsing import typed
from bot.parsing.selection import MAX_WORDS, joined_names
from core.assets import Asset
from core.engine import spread_bps
from core.sources.feed import Fault, Problem
from core.sources.jupiter import OUTPUTS, JupiterQuote
from core.status import PROBLEM_TEXT, Status
from core.wallets.holdings import Holding

_EXAMPLE = "/quote {} 500"
_PADDING = re.compile(
    r"^(sell|vender)\b|\s(of|de|tokens|worth)\b|\s(to|for|into|in|a|por|para|en|em) (usdc?|sol)$",
    re.IGNORECASE,
)
_DOLLARS = re.compile(
    r"(\d\s?(?:k|m\w*|thousand)?)\s*(?:usd|d[oó]ll?ar(?:e?s)?)\b(?![*+]| coin)", re.IGNORECASE
)
_USUAL_USD = (1000, 10_000, 100_000)

router = Router()


@router.message(command("quote"))
async def quote(_: object, command: CommandObject, talk: Talk, rations: Rations) -> None:
    if command.args:
        asset, tokens = await read_amount(talk, command.args, _EXAMPLE)
        if tokens == 0:
            raise Refusal("usage", example=_EXAMPLE.format(asset.symbol))
        await (show_quote(talk, asset, tokens, rations) if tokens else _quote_holding(talk, asset, rations))
    elif sole := await sole_asset(talk, "quote"):
        await _quote_holding(talk, sole, rations)


@router.callback_query(QuoteSale.filter())
async def quote_pressed(_: object, callback_data: QuoteSale, talk: Talk, rations: Rations) -> None:
    asset, usd = talk.asset(callback_data.mint), min(callback_data.usd, _USUAL_USD[-1])
    await (
        show_quote(talk, asset, _tokens_worth(talk, asset, usd), rations)
        if usd > 0
        else _quote_holding(talk, asset, rations)
    )


async def show_quote(
    talk: Talk, asset: Asset, tokens: float, rations: Rations, own: Holding | None = None
) -> None:
    """`own` is given when the tokens are all that the person holds."""
    monitor = talk.service.monitor
    if (feed := _feed(asset)) is None:
        await _show_oracle_value(talk, monitor.status(asset.symbol), tokens, own)
        return
    rations.spend("quote", talk.chat.id, talk.service.clock.monotonic(), talk.person_id)
    await talk.toast()
    other_sizes = _sizes(asset) if own else None
    try:
        sale = await monitor.quotes.quote_sale(feed, tokens)
    except Fault as fault:
        if fault.problem is not Problem.NO_ROUTE:
            raise Refusal("no_quote", cause=PROBLEM_TEXT[fault.problem]) from None
        await talk.say(
            "problem.no_route", other_sizes, asset=asset, tokens=tokens * (own.scale if own else 1)
        )
        return
    usdc, status = monitor.references.usdc_usd.fresh(talk.now), monitor.status(asset.symbol)
    price = sale.value if feed.unit == "SOL" else sale.value * usdc.value if usdc else None
    bps = spread_bps(price, status.intrinsic) if price and status.intrinsic else None
    paid = sale.value * tokens, feed.unit
    await talk.say(
        "wallet.quote", other_sizes, status=status, tokens=tokens, paid=paid, price=price, bps=bps, own=own
    )


async def _show_oracle_value(talk: Talk, status: Status, tokens: float, own: Holding | None) -> None:
    if status.market is None:
        raise Refusal("no_quote", cause=status.reason.text if status.reason else PROBLEM_TEXT[Problem.STALE])
    await talk.say("wallet.oracle_value", status=status, tokens=tokens, own=own)


async def _quote_holding(talk: Talk, asset: Asset, rations: Rations) -> None:
    """Or asks how much, where no holding is known. A group's chat has no wallets, whoever asks in it."""
    own = (await talk.rows([asset]))[0].stake
    if own and own.tokens:
        await show_quote(talk, asset, own.tokens, rations, own)
    else:
        await talk.say("plain.how_much", _sizes(asset), asset=asset, example=_EXAMPLE.format(asset.symbol))


def _sizes(asset: Asset) -> InlineKeyboardMarkup | None:
    return keyboard([[button(f"${usd // 1000}k", QuoteSale(mint=asset.mint, usd=usd)) for usd in _USUAL_USD]])


async def read_amount(talk: Talk, text: str, example: str) -> tuple[Asset, float | None]:
    """An asset and a number of tokens, in either order. A dollar sign means that much redemption value.

    `example` is a command with `{}` for a symbol.
    """
    text = re.sub(r"(?i)(?<!\S)([\d.,]+k?)(?=[a-z]{4,6}$)", r"\1 ", _PADDING.sub(" ", text).strip())
    text = re.sub(r"(?<!\S)(\$?\d[\d.,]*) (?=(?:k|m|mil|thousand|million|millones|milhões)\b)", r"\1", text)
    words = joined_names(talk, _DOLLARS.sub(r"\1$", text).split()[:MAX_WORDS]) or ["0"]
    amount_first = words[0].lstrip("$.,-")[:1].isdigit() and not talk.service.registry.find(words[0])
    if amount_first and len(words) == 1:
        if len(own := await talk.own_assets()) != 1:
            raise Refusal("usage", example=await talk.example(example))
        words.append(own[0].mint)
    name, written = (words[-1], words[:-1]) if amount_first else (words[0], words[1:])
    asset, digits = talk.asset(name), " ".join(written)
    if not digits.strip("$0.,"):
        return asset, 0.0 if digits else None
    amount = typed.amount(digits.strip("$ "), get_decimal_symbol(talk.words.formats.locale))
    if amount and "$" in digits:
        amount = _tokens_worth(talk, asset, amount)
    if amount is None or not 1 <= amount * 10**asset.decimals < 2**64:
        raise Refusal("usage", example=example.format(asset.symbol))
    return asset, amount


def _tokens_worth(talk: Talk, asset: Asset, usd: float) -> float:
    if not (worth := talk.service.monitor.status(asset.symbol).intrinsic_usd):
        raise Refusal("no_quote", cause=PROBLEM_TEXT[Problem.STALE])
    return usd / worth


def _feed(asset: Asset) -> JupiterQuote | None:
    """None where an oracle gives the price, and for USDC, which every other sale is paid in."""
    if isinstance(asset.market, JupiterQuote):
        return asset.market
    if asset.market or asset.mint == OUTPUTS["USDC"][0]:
        return None
    unit = "SOL" if asset.unit == "SOL" else "USDC"
    return JupiterQuote.model_validate(
        {"source": "jupiter", "mint": asset.mint, "decimals": asset.decimals, "unit": unit}
    )
