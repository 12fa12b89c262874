"""Questions in plain words, in private or in a group, answered from the chat's open incidents."""

from collections.abc import Sequence

from bot.access.limits import Refusal
from bot.access.talk import Talk
from bot.messages import languages
from bot.messages.buttons import chart_button, holder_row, keyboard
from bot.messages.renderer import Row
from bot.parsing.intents import Intent
from bot.parsing.selection import Selection
from bot.parsing.tokens import has_unknown_subject, unknown_tickers
from core.assets import Asset
from core.engine import Gauge
from core.store import readings

QUESTIONS = (Intent.TREND, Intent.LOSS, Intent.REDEEM, Intent.WHAT_TO_DO)
_MOST_SHOWN = 8
_TREND_S = 600


def note_unknown_tokens(talk: Talk, text: str, chosen: Selection, intents: list[Intent]) -> bool:
    """True if the text is only of a token that is not known, to which another's state is no answer.

    One that is named beside known assets is added to the refusals in `chosen`.
    """
    unknown = unknown_tickers(talk.service.registry, text)
    if chosen.assets:
        chosen.refusals += [Refusal("unknown_asset", typed=each, suggestion=None) for each in unknown]
    if chosen.assets or chosen.refusals:
        return False
    if Intent.NOT_WATCHED in intents and intents[0] in QUESTIONS:
        return True
    asks_how_it_stands = intents[:1] in ([], [Intent.OVERVIEW], [Intent.TREND])
    return bool(unknown) or (asks_how_it_stands and has_unknown_subject(text))


async def answer_question(talk: Talk, intent: Intent, named: Sequence[Asset]) -> None:
    """About the assets that were named, or else the chat's own that are in trouble."""
    own = await talk.rows(named)
    troubled = [row for row in own if row.status.troubles]
    rows = (own if named else troubled or (own if len(own) == 1 else []))[:_MOST_SHOWN]
    if not rows:
        unseen = [row.status.asset for row in own if row.status.state == "UNKNOWN"]
        await talk.say(
            "question.no_trouble", unseen=unseen, follows=len(own), asks_how=intent is Intent.REDEEM
        )
        return
    assets = [talk.service.registry.require(row.status.asset) for row in rows]
    first = assets[0].mint
    buttons = keyboard(
        [
            holder_row(talk.words, first, rows[0].status.probe_usd is not None),
            [chart_button(talk.words, first, "1h")],
        ]
    )
    await talk.say(
        f"question.{intent.name.lower()}",
        buttons,
        rows=rows,
        earlier={row.status.asset: await _earlier_bps(talk, row) for row in rows if intent is Intent.TREND},
        redeem={asset.symbol: languages.risks(asset, talk.words.language).redeem for asset in assets},
        is_private=talk.is_private,
    )


async def _earlier_bps(talk: Talk, row: Row) -> tuple[float, float] | None:
    """The average of some minutes ago, with its age."""
    incident = row.status.incident
    since = max(talk.now - _TREND_S, incident.started_at if incident else 0.0)
    points = await talk.service.db.read(
        readings.between, row.status.asset, Gauge.SPREAD, since, talk.now - 30, 20
    )
    seen = [point for point in points if point.raw is not None][:3]
    if not seen:
        return None
    # The middle of three, which one bad quote cannot move.
    return sorted(point.raw or 0.0 for point in seen)[len(seen) // 2], talk.now - seen[0].at
