"""Keeps the list of chats right: the operator's broadcast channels, and paused chats that may be back."""

import json
from collections.abc import Sequence
from typing import get_args

from sqlmodel import Session

from bot.botapi.errors import may_lift_unannounced
from core.assets import AssetClass
from core.service import Service
from core.store import chats, presets, state

_DECLARED = "broadcast_channels"


async def declare_broadcasts(service: Service) -> None:
    channels, on_demand = service.settings.broadcast_channels, service.registry.on_demand
    symbols = [symbol for symbol in service.monitor.watches if symbol not in on_demand]
    await service.db.run(_declare, channels, symbols)
    for chat_id in channels:
        await service.db.run(chats.resume, chat_id)
        await service.catch_up(chat_id)


async def retry_paused(service: Service) -> None:
    """A chat that still refuses is paused again by its next alert."""
    for chat in await service.db.read(chats.paused):
        if may_lift_unannounced(chat.paused or ""):
            await let_back(service, chat.id)


async def let_back(service: Service, chat_id: int) -> None:
    """Resume a chat. Messages that were held for it come with no new event, so the sender needs waking."""
    await service.resume_chat(chat_id)
    await service.journal.store_events()
    for wake in service.journal.on_stored:
        wake()


def _declare(session: Session, channels: Sequence[int], symbols: list[str]) -> None:
    """The setting only starts a channel off. What its admins have chosen since, or before, stands."""
    earlier = set(json.loads(state.note(session, _DECLARED) or "[]"))
    for dropped in earlier - set(channels):
        chats.forget(session, dropped)
    for chat_id in channels:
        if chat_id not in earlier and not chats.subscriptions(session, chat_id):
            chats.subscribe_if_new(session, chat_id, symbols)
        if {each.asset for each in chats.subscriptions(session, chat_id)} >= set(symbols):
            presets.follow(session, chat_id, get_args(AssetClass))
        chats.amend(session, chat_id, is_channel=chat_id < 0)
    state.set_note(session, _DECLARED, json.dumps(channels))
