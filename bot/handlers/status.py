"""/status, /thresholds, /explain and /history. Anyone may ask."""

from aiogram import Router
from aiogram.filters import CommandObject

from bot.access.onlookers import opened
from bot.access.talk import Talk
from bot.botapi.menu import command
from bot.handlers.onboarding import help_
from bot.messages import languages
from bot.messages.buttons import (
    Explain,
    ShowStatus,
    ShowThresholds,
    button,
    chart_button,
    keyboard,
    subscribe_button,
)
from bot.parsing.selection import Selection, ask_which_asset, one_asset, problems, select, words_of
from core.assets import Asset
from core.engine import Level
from core.events import ACCOUNT_NOTICES
from core.store import events, incidents

_INCIDENTS_SHOWN = 10
_NOTICES_SHOWN = 10

router = Router()


@router.message(command("status"))
async def status(_: object, command: CommandObject, talk: Talk) -> None:
    await show_statuses(talk, select(talk, words_of(command.args)))


@router.callback_query(ShowStatus.filter())
async def status_pressed(_: object, callback_data: ShowStatus, talk: Talk) -> None:
    await show_asset(talk, talk.asset(callback_data.mint))


async def show_statuses(talk: Talk, chosen: Selection, footnote: str = "") -> None:
    """Of every asset, if none was chosen."""
    monitor, footnote = talk.service.monitor, footnote and f"\n\n{footnote}"
    if len(chosen.assets) == 1 and not chosen.refusals:
        await show_asset(talk, chosen.assets[0], footnote)
        return
    registry = talk.service.registry
    assets = chosen.assets or registry.watched or registry.retired
    statuses = [monitor.status(asset.symbol) for asset in assets]
    text = talk.words.render("status.everything", statuses=statuses, now=talk.now)
    await talk.send(text + problems(talk, chosen) + footnote)


async def show_asset(talk: Talk, asset: Asset, footnote: str = "") -> None:
    words = talk.words
    explain = button("💡 " + words.gettext("Explain"), Explain(mint=asset.mint))
    rows = [[chart_button(words, asset.mint), explain], [subscribe_button(words, asset.symbol, asset.mint)]]
    text = words.render("status.one", asset=asset, status=talk.service.monitor.status(asset.symbol))
    await talk.send(text + footnote, keyboard(rows))


@router.message(command("thresholds"))
async def thresholds(_: object, command: CommandObject, talk: Talk) -> None:
    if command.args:
        await _thresholds(talk, one_asset(talk, command.args, await talk.example("/thresholds {}")))
    else:
        await ask_which_asset(talk, lambda mint: ShowThresholds(mint=mint), "/thresholds {}")


@router.callback_query(ShowThresholds.filter())
async def thresholds_pressed(_: object, callback_data: ShowThresholds, talk: Talk) -> None:
    await _thresholds(talk, talk.asset(callback_data.mint))


async def _thresholds(talk: Talk, asset: Asset) -> None:
    quoted_every_s = talk.service.monitor.quotes.interval_s(asset.symbol)
    await talk.say(
        "status.thresholds", asset=asset, rules=asset.parameters.peg_rules(), every_s=quoted_every_s
    )


@router.message(command("explain"))
async def explain(_: object, command: CommandObject, talk: Talk) -> None:
    if (command.args or "").strip().upper().replace(" ", "_") in (*Level.__members__, "UNKNOWN"):
        await help_(_, talk)
    elif command.args:
        await _explain(talk, one_asset(talk, command.args, await talk.example("/explain {}")))
    else:
        await ask_which_asset(talk, lambda mint: Explain(mint=mint), "/explain {}")


@router.callback_query(Explain.filter())
async def explain_pressed(_: object, callback_data: Explain, talk: Talk) -> None:
    await _explain(talk, talk.asset(callback_data.mint))


@router.message(opened("explain"))
async def explain_linked(_: object, subject: str, talk: Talk) -> None:
    await _explain(talk, talk.asset(subject))


@router.message(command("history"))
async def history(_: object, command: CommandObject, talk: Talk) -> None:
    db, monitor = talk.service.db, talk.service.monitor
    symbols = select(talk, words_of(command.args)).symbols or None
    latest = await db.read(incidents.latest, symbols, _INCIDENTS_SHOWN)
    for past in latest:
        if (
            past.ended_at is None and past.asset in monitor.watches
        ):  # it may have deepened in the last seconds
            past.incident = monitor.status(past.asset).incident or past.incident
    notices = await db.read(events.alerts, ACCOUNT_NOTICES, symbols, limit=_NOTICES_SHOWN)
    await talk.say(
        "status.history", incidents=latest, now=talk.now, account_notices=[alert for _, alert in notices]
    )


async def _explain(talk: Talk, asset: Asset) -> None:
    await talk.say(
        "status.explain",
        asset=asset,
        status=talk.service.monitor.status(asset.symbol),
        rules=asset.parameters.peg_rules(),
        risks=languages.risks(asset, talk.words.language),
        token=talk.service.safeguards.tokens[asset.symbol].facts,
    )
