"""/why: the reason for an alert in a holder's words, and its receipt as a file."""

from typing import NamedTuple

from aiogram import Router
from aiogram.filters import CommandObject
from aiogram.types import BufferedInputFile

from bot.access.limits import Refusal
from bot.access.onlookers import opened
from bot.access.talk import Talk
from bot.botapi.menu import command
from bot.messages import languages
from bot.messages.buttons import SendReceipt, Why, button, keyboard
from bot.parsing.names import mentioned, named
from core.engine import Ack, Gauge, RatioReading, Reading
from core.engine.ladder import Ladder, Rules, Rung
from core.events import WITH_RECEIPTS, Alert, Kind
from core.receipts import PegReceipt, ladder_of
from core.store import events

_ROWS_SHOWN = 8
_EXPLAINED = (*WITH_RECEIPTS, Kind.NO_ROUTE, Kind.UNDERLYING)

router = Router()


class Reasoning(NamedTuple):
    """What the deciding ladder saw. `rung` is None when the ladder itself did not change level."""

    rows: list[Ladder]
    rules: Rules
    rung: Rung | None
    entering: bool
    held_s: float
    acknowledged: bool


@router.message(command("why"))
async def why(_: object, command: CommandObject, talk: Talk) -> None:
    await _explain_named(talk, (command.args or "").strip().removeprefix("#"))


async def _explain_named(talk: Talk, text: str) -> None:
    """The alert with this id, or the latest about this asset, or with no text, about any of the chat's."""
    if " " in text and len(assets := mentioned(talk.service.registry, text)) == 1:
        text = assets[0].mint
    if text and not named(talk.service.registry, text):
        await _explain(talk, await _find(talk, text))
        return
    subscriptions = await talk.subscriptions()
    symbols = [talk.asset(text).symbol] if text else list(subscriptions) or None
    own_lines = {(each.asset, each.line_bps) for each in subscriptions.values()}
    for _, alert in await talk.service.db.read(events.alerts, _EXPLAINED, symbols, limit=100):
        if alert.kind is not Kind.LINE or (alert.asset, alert.personal_bps) in own_lines:
            await _explain(talk, await _find(talk, alert.id))
            return
    raise Refusal("no_alerts_yet")


@router.callback_query(Why.filter())
async def why_pressed(_: object, callback_data: Why, talk: Talk) -> None:
    await _explain_named(talk, callback_data.alert_id)


@router.message(opened("why"))
async def why_linked(_: object, subject: str, talk: Talk) -> None:
    await _explain_named(talk, subject)


@router.callback_query(SendReceipt.filter())
async def send_receipt(_: object, callback_data: SendReceipt, talk: Talk) -> None:
    alert = await _find(talk, callback_data.alert_id)
    if alert.receipt is None:
        raise Refusal("unknown_alert")
    await talk.toast()
    file = BufferedInputFile(alert.receipt.model_dump_json(indent=2).encode(), f"receipt-{alert.id}.json")
    await talk.attach(file, talk.words.render("why.file", name=file.filename), None)


def reasoning(receipt: PegReceipt) -> Reasoning:
    gauge = receipt.outcome.gauge
    rules = receipt.rules.of(gauge)
    read = RatioReading if gauge is Gauge.RATIO else Reading
    rows = [ladder_of(state, gauge) for given, state, _ in receipt.steps() if isinstance(given, read)]
    acknowledged = isinstance(receipt.inputs[-1], Ack)
    was, now = [ladder_of(receipt.before, gauge), *rows][-2:] if rows else (Ladder(), Ladder())
    if acknowledged or was.level == now.level or now.at is None:
        return Reasoning(rows[-_ROWS_SHOWN:], rules, None, False, 0.0, acknowledged)
    entering = now.level > was.level
    index = next(n for n, rung in enumerate(rules.rungs) if rung.level >= now.level + (not entering))
    since = (now.entry_since if entering else now.exit_since)[index]
    return Reasoning(
        rows[-_ROWS_SHOWN:], rules, rules.rungs[index], entering, now.at - (since or now.at), False
    )


async def _find(talk: Talk, alert_id: str) -> Alert:
    alert = await talk.service.db.read(events.find, alert_id[:32])
    if alert is None or alert.kind is Kind.STANDING:
        raise Refusal("unknown_alert")
    return alert


async def _explain(talk: Talk, alert: Alert) -> None:
    monitor, words = talk.service.monitor, talk.words
    watch = monitor.watches.get(alert.asset)
    rows = await talk.rows([watch.asset]) if watch else []
    receipt = button("🧾 " + words.gettext("Receipt (JSON)"), SendReceipt(alert_id=alert.id))
    await talk.say(
        "why.explained",
        keyboard([[receipt] if alert.receipt else []]),
        alert=alert,
        steps=reasoning(alert.receipt) if isinstance(alert.receipt, PegReceipt) else None,
        present=watch and monitor.status(alert.asset),
        stake=rows[0].stake if rows else None,
        redeem=watch and languages.risks(watch.asset, words.language).redeem,
    )
