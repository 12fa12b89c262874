"""A chat that subscribed to a whole class of assets is subscribed to those that operators add to it."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from sqlmodel import Session, col, select

from core.assets import Asset, Registry
from core.engine import Level
from core.store import chats
from core.store.database import insert_new
from core.store.tables import Chat, Subscription

# What a preset keeps for each class, with what it is unless the chat says otherwise.
_USUAL_TERMS = {"min_level": int(Level.DRIFT), "line_bps": None, "silent": False}
_BLANK = Subscription(chat_id=0, asset="").model_dump()


def follow(session: Session, chat_id: int, classes: Iterable[str], terms: Mapping[str, Any] = {}) -> None:
    """`terms` are fields of a subscription. Those left out stay as they were."""
    presets = dict(chats.change(session, chat_id).presets or {})
    presets |= {name: {**presets.get(name, _USUAL_TERMS), **terms} for name in classes}
    chats.change(session, chat_id, presets=presets or None)


def unsubscribe(
    session: Session,
    chat_id: int,
    registry: Registry,
    symbols: Collection[str],
    classes: Collection[str] = (),
) -> list[str]:
    """Like `chats.unsubscribe`. The chat stops following `classes`, and any class that this leaves empty."""
    ended = chats.unsubscribe(session, chat_id, symbols)
    left = [each.asset for each in chats.subscriptions(session, chat_id)]
    dropped = {*classes, *(_classes_of(registry, ended) - _classes_of(registry, left))}
    presets = chats.change(session, chat_id).presets or {}
    kept = {name: terms for name, terms in presets.items() if left and name not in dropped}
    chats.change(session, chat_id, presets=kept or None)
    return ended


def grow(session: Session, assets: Sequence[Asset]) -> list[int]:
    """Subscribe the chats whose presets take in these assets, and return them. Earlier terms stand."""
    rows = []
    for chat_id, presets in session.exec(select(Chat.id, Chat.presets).where(col(Chat.presets).is_not(None))):
        for asset in assets:
            if terms := (presets or {}).get(asset.asset_class):
                row = _BLANK | terms | {"chat_id": chat_id, "asset": asset.symbol}
                if row["line_bps"]:
                    row["min_level"] = int(asset.parameters.first_level_from(row["line_bps"]))
                rows.append(row)
    insert_new(session, Subscription, rows)
    return list(dict.fromkeys(row["chat_id"] for row in rows))


def _classes_of(registry: Registry, symbols: Iterable[str]) -> set[str]:
    return {asset.asset_class for symbol in symbols if (asset := registry.find(symbol))}
