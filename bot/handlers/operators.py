"""/ack, /note and /health, for the people in PEGWATCH_OPERATORS."""

from contextlib import suppress

from aiogram import Router
from aiogram.filters import CommandObject

from bot.access.limits import Refusal
from bot.access.talk import Talk
from bot.botapi.menu import command
from bot.health import Health
from bot.messages.buttons import Acknowledge, acknowledge_button, keyboard
from bot.parsing.selection import is_off
from core.assets import Asset
from core.events import Kind
from core.sources.feed import one_line
from core.store import chats, outbox
from core.store.database import StoreError

_MOST_BUTTONS = 30
_LONGEST_NOTE = 200

router = Router()


@router.message(command("ack"))
async def ack(_: object, command: CommandObject, talk: Talk) -> None:
    talk.require_operator()
    if command.args:
        await _acknowledge(talk, talk.asset(command.args), seen_at=talk.sent_at)
        return
    waiting = [watch.asset for watch in talk.service.monitor.watches.values() if watch.peg.latched]
    rows = [[acknowledge_button(talk.words, a.symbol, a.mint, talk.now)] for a in waiting[:_MOST_BUTTONS]]
    await talk.say("operator.awaiting", keyboard(rows), symbols=[asset.symbol for asset in waiting])


@router.callback_query(Acknowledge.filter())
async def ack_pressed(_: object, callback_data: Acknowledge, talk: Talk) -> None:
    talk.require_operator()
    await _acknowledge(talk, talk.asset(callback_data.mint), callback_data.seen_at)


@router.message(command("note"))
async def note(_: object, command: CommandObject, talk: Talk) -> None:
    operator, monitor = talk.require_operator(), talk.service.monitor
    name, _, text = one_line(command.args or "").partition(" ")
    asset = talk.asset(name.rstrip(":,")) if name else None
    troubled = [each for each in monitor.statuses() if each.troubles]
    own = [each for each in troubled if asset is None or each.asset == asset.symbol]
    if asset is None or not text:
        shown = own or troubled
        example = f"/note {shown[0].asset}" if shown else await talk.example("/note {}")
        await talk.say("note.present", statuses=shown, example=example)
    # One that waited for the bot was not written of an incident that began meanwhile.
    elif not (own and own[0].incident and own[0].incident.started_at <= talk.sent_at):
        await talk.say("note.no_incident", asset=asset)
    elif len(text) > _LONGEST_NOTE:
        await talk.say("note.too_long", length=len(text), limit=_LONGEST_NOTE)
    else:
        text, engine = "" if is_off(talk, text) else text, monitor.watches[asset.symbol].engine
        if text != own[0].incident.note:
            engine.set_note(text)
            engine.alert(Kind.NOTE, talk.now, by=f"telegram:{operator.id}")
        if text:
            await talk.say("note.saved", asset=asset, typed=text)
        else:
            await talk.say("note.withdrawn", asset=asset)


@router.message(command("health"))
async def health_(_: object, talk: Talk, health: Health) -> None:
    talk.require_operator()
    service, problems, depth, failures = talk.service, list(health.problems().values()), None, []
    with suppress(StoreError):
        depth, failures = await service.db.read(outbox.depth), await service.db.read(outbox.failures)
        if closed := sum(
            chat.id < 0 and chats.lacks_rights(chat) for chat in await service.db.read(chats.paused)
        ):
            problems.append(
                talk.words.gettext("Groups or channels where I may not post: %(count)s") % {"count": closed}
            )
    await talk.say(
        "operator.health",
        problems=problems,
        sources=service.monitor.sources,
        detours=service.monitor.detours,
        statuses=service.monitor.statuses(),
        depth=depth,
        failures=failures,
        now=talk.now,
    )


async def _acknowledge(talk: Talk, asset: Asset, seen_at: float) -> None:
    """A button, or a command that waited for the bot, must not clear a BLACK_SWAN that came after it."""
    if int(talk.service.monitor.watches[asset.symbol].memory().latched_at or 0) > seen_at:
        raise Refusal("newer_black_swan", asset=asset)
    if not await talk.service.acknowledge(asset.symbol, f"telegram:{talk.require_operator().id}"):
        raise Refusal("nothing_to_acknowledge", asset=asset)
    await talk.say("operator.acknowledged", status=talk.service.monitor.status(asset.symbol))
