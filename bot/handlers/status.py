"""/status, /thresholds, /explain and /history. Anyone may ask, and each answers for the chat that does."""

from collections.abc import Sequence
from contextlib import suppress

from aiogram import Router
from aiogram.filters import CommandObject

from bot.access.limits import Refusal
from bot.access.onlookers import opened
from bot.access.talk import Talk
from bot.botapi.menu import command
from bot.handlers._history import show_history
from bot.handlers._thresholds import thresholds_for
from bot.handlers.picker import choices, sole_asset
from bot.handlers.subscriptions import LINE_BPS, subscribe
from bot.messages import buttons, languages
from bot.messages.buttons import EVERY_ASSET, Explain, ShowStatus, ShowThresholds, button, in_rows, keyboard
from bot.messages.renderer import Row
from bot.parsing import typed
from bot.parsing.selection import Selection, line_at, means_everything, problems, select, words_of
from bot.parsing.terms import take_terms, terms_asked_about
from core.assets import Asset
from core.status import Status
from core.store import incidents, prices
from core.store.database import StoreError

_WEEK_S = 7 * 86_400
_MOST_BUTTONS = 6
_MOST_EXPLAINED = 3

router = Router()


@router.message(command("status"))
async def status(_: object, command: CommandObject, talk: Talk) -> None:
    await show_statuses(talk, select(talk, words_of(command.args)))


@router.callback_query(ShowStatus.filter())
async def status_pressed(_: object, callback_data: ShowStatus, talk: Talk) -> None:
    if callback_data.mint == EVERY_ASSET:
        await _show_list(talk, talk.service.registry.watched)
    else:
        await show_asset(talk, talk.asset(callback_data.mint))


async def show_statuses(talk: Talk, chosen: Selection, footnote: str = "") -> None:
    """If none was chosen, of what the chat holds or follows; and with none of those, of every asset."""
    registry, footnote = talk.service.registry, problems(talk, chosen) + (footnote and f"\n\n{footnote}")
    own = [] if chosen.assets else await talk.rows()
    if len(chosen.assets) == 1:
        await show_asset(talk, chosen.assets[0], footnote)
    elif len(own) == 1:
        # A community about one token has no use for news of others.
        rest = talk.words.render("status.rest", statuses=_others(talk, own)) if talk.is_private else ""
        await show_asset(talk, registry.require(own[0].status.asset), (rest and f"\n\n{rest}") + footnote)
    elif own:
        await _show_own(talk, own, footnote)
    else:
        await _show_list(talk, chosen.assets or registry.watched or registry.retired, footnote)


async def show_asset(talk: Talk, asset: Asset, footnote: str = "") -> None:
    words, db, symbol = talk.words, talk.service.db, asset.symbol
    (row,), present = await talk.rows([asset]), talk.service.monitor.status(symbol)
    is_subscribed, past, last_seen = False, [], None
    with suppress(StoreError):
        is_subscribed = symbol in await talk.subscriptions()
        past = await db.read(incidents.latest, [symbol], 2, talk.now - _WEEK_S)
        if present.market is None and asset.market:
            last_seen = await db.read(prices.last_seen, symbol)
    text = words.render(
        "status.one",
        asset=asset,
        status=present,
        row=row._replace(status=present),
        past=next((each for each in past if each.ended_at), None),
        last_seen=last_seen,
    )
    explain = button("💡 " + words.gettext("Explain"), Explain(mint=asset.mint))
    rows = [
        [buttons.chart_button(words, asset.mint), explain],
        buttons.holder_row(words, asset.mint, bool(row.tokens and present.probe_usd))[:-1],
        [] if is_subscribed else [buttons.subscribe_button(words, symbol, asset.mint)],
    ]
    await talk.send(text + footnote, keyboard(rows))


async def _show_list(talk: Talk, assets: Sequence[Asset], footnote: str = "") -> None:
    statuses = [talk.service.monitor.status(asset.symbol) for asset in assets]
    await talk.send(talk.words.render("status.everything", statuses=statuses, now=talk.now) + footnote)


async def _show_own(talk: Talk, rows: list[Row], footnote: str) -> None:
    first = [talk.service.registry.require(row.status.asset) for row in rows[:_MOST_BUTTONS]]
    each = [button(asset.symbol, ShowStatus(mint=asset.mint)) for asset in first]
    everything = button(talk.words.gettext("Everything"), ShowStatus(mint=EVERY_ASSET))
    text = talk.words.render("status.own", own=rows, statuses=_others(talk, rows))
    await talk.send(text + footnote, keyboard(in_rows([*each, everything], 3)))


def _others(talk: Talk, own: Sequence[Row]) -> list[Status]:
    symbols = {row.status.asset for row in own}
    return [each for each in talk.service.present().values() if each.asset not in symbols]


@router.message(command("thresholds"))
async def thresholds(_: object, command: CommandObject, talk: Talk) -> None:
    line, rest = typed.take_line(command.args or "")
    price, rest = typed.take_price(rest)
    if line is not None and price:
        raise Refusal("one_line")
    chosen = select(talk, words_of(rest))
    assets = chosen.assets or await talk.own_assets() or list(talk.service.registry.watched)
    if not assets:
        raise Refusal("switched_off", asset=talk.service.registry.chosen[0])
    line = line_at(talk, assets, price) if price else line
    if line is not None and not LINE_BPS[0] <= line <= LINE_BPS[-1]:
        raise Refusal("line_range", lowest=LINE_BPS[0], highest=LINE_BPS[-1])
    await _thresholds(talk, assets, line and round(line), problems(talk, chosen))


@router.callback_query(ShowThresholds.filter())
async def thresholds_pressed(_: object, callback_data: ShowThresholds, talk: Talk) -> None:
    await _thresholds(talk, [talk.asset(callback_data.mint)])


@router.callback_query(buttons.ShowMethod.filter())
async def method_pressed(_: object, callback_data: buttons.ShowMethod, talk: Talk) -> None:
    asset = talk.asset(callback_data.mint)
    every_s = talk.service.monitor.quotes.interval_s(asset.symbol)
    await talk.say("status.thresholds", asset=asset, rules=asset.parameters.peg_rules(), every_s=every_s)


@router.callback_query(buttons.SetLine.filter())
async def line_pressed(press: object, callback_data: buttons.SetLine, talk: Talk) -> None:
    await subscribe(press, CommandObject(args=f"{callback_data.mint} {callback_data.bps}bps"), talk)


async def _thresholds(
    talk: Talk, assets: list[Asset], offered: float | None = None, footnote: str = ""
) -> None:
    """`offered` is a line that was typed, which a button then sets."""
    words, tables, first = talk.words, await thresholds_for(talk, assets), assets[0]
    rows = []
    for asset in assets[:_MOST_BUTTONS] if offered else ():
        label = words.label("status.line_button", asset=asset, bps=offered)
        rows.append([button(label, buttons.SetLine(mint=asset.mint, bps=int(offered or 0)))])
    if len(tables) > 1:
        text = words.render("status.lines_of_many", tables=tables)
        rows += choices(talk, assets, buttons.OtherAssets(command="thresholds"))
    else:
        text = words.render("status.lines", table=tables[0], chat=talk.chat)
        if not (offered or tables[0].is_subscribed):
            rows.append([buttons.subscribe_button(words, first.symbol, first.mint)])
        rows.append(
            [button("📏 " + words.gettext("How it is measured"), buttons.ShowMethod(mint=first.mint))]
        )
    if offered:
        text += "\n\n" + words.render("status.line_offered", bps=offered)
    await talk.send(text + footnote, keyboard(rows))


@router.message(command("explain"))
async def explain(_: object, command: CommandObject, talk: Talk) -> None:
    terms, text = take_terms(command.args or "")
    if terms_asked_about(f"explain {command.args or ''}"):
        await define(talk, terms)
    elif not text.strip():
        if asset := await sole_asset(talk, "explain"):
            await _explain(talk, asset)
    else:
        chosen = select(talk, words_of(text))
        if not 0 < len(chosen.assets) <= _MOST_EXPLAINED:
            raise Refusal("usage", example=await talk.example("/explain {}"))
        footnote = _definitions(talk, terms) + problems(talk, chosen)
        for asset in chosen.assets:
            await _explain(talk, asset, footnote if asset is chosen.assets[-1] else "")


@router.callback_query(Explain.filter())
async def explain_pressed(_: object, callback_data: Explain, talk: Talk) -> None:
    await _explain(talk, talk.asset(callback_data.mint))


@router.message(opened("explain"))
async def explain_linked(_: object, subject: str, talk: Talk) -> None:
    await _explain(talk, talk.asset(subject))


async def define(talk: Talk, terms: Sequence[str]) -> None:
    await talk.send(_definitions(talk, terms).lstrip())


def _definitions(talk: Talk, terms: Sequence[str]) -> str:
    return "".join("\n\n" + talk.words.render("status.definition", term=each) for each in terms)


async def _explain(talk: Talk, asset: Asset, footnote: str = "") -> None:
    (row,), present = await talk.rows([asset]), talk.service.monitor.status(asset.symbol)
    text = talk.words.render(
        "status.explain",
        asset=asset,
        status=present,
        rules=asset.parameters.peg_rules(),
        risks=languages.risks(asset, talk.words.language),
        token=talk.service.safeguards.tokens[asset.symbol].facts,
        row=row._replace(status=present),
    )
    await talk.send(text + footnote)


@router.message(command("history"))
async def history(_: object, command: CommandObject, talk: Talk) -> None:
    words = words_of(command.args)
    chosen = select(talk, words)
    symbols = chosen.symbols or {
        *await talk.subscriptions(),
        *(each.symbol for each in await talk.own_assets()),
    }
    is_all = len(words) == 1 and means_everything(talk, words[0])
    await show_history(talk, None if is_all else sorted(symbols) or None, problems(talk, chosen))
