"""What operators have chosen to watch beyond the assets file, and what chats follow."""

import logging
from collections.abc import Collection, Iterable
from contextlib import closing
from dataclasses import replace
from functools import lru_cache
from typing import Any

from pydantic import BaseModel
from sqlalchemy import Executable, exists, select
from sqlmodel import Session, col

from core.assets import Asset, Registry, names_of
from core.assets.file import load_registry
from core.errors import UserError
from core.settings import Settings
from core.store import state
from core.store.database import Database, StoreError
from core.store.tables import Chat, Subscription

log = logging.getLogger(__name__)

_CHOICES = "watchlist"


class Choices(BaseModel):
    """Made by /watch and /unwatch. They outrank the file and PEGWATCH_ASSETS."""

    added: dict[str, dict[str, Any]] = {}  # by symbol, each as its table in assets.toml would be
    switched: dict[str, bool] = {}  # on or off, by symbol

    def applied_to(self, registry: Registry) -> Registry:
        known = list(registry.known)
        for asset in self._added_beyond(registry):
            # A later release may package its symbol or its mint. Its subscribers must keep their token.
            names = {name.casefold() for name in names_of(asset)}
            rivals = [each for each in known if names & {name.casefold() for name in names_of(each)}]
            if self.switched.get(asset.symbol) or not rivals:
                known = [*(each for each in known if each not in rivals), asset]
        listed = {asset.symbol for asset in registry.chosen}
        chosen = [asset.symbol for asset in known if self.switched.get(asset.symbol, asset.symbol in listed)]
        return replace(registry, known=tuple(known)).watching(chosen)

    def _added_beyond(self, registry: Registry) -> Iterable[Asset]:
        in_file = {(asset.symbol, asset.mint) for asset in registry.known}
        for symbol, table in self.added.items():
            if (symbol, table["mint"]) not in in_file and registry.make_asset:
                yield registry.make_asset(symbol, table)


def choices(session: Session) -> Choices:
    return Choices.model_validate_json(state.note(session, _CHOICES) or "{}")


def switch(session: Session, registry: Registry, symbols: Collection[str], on: bool) -> None:
    """`registry` is the file's. Raises UserError rather than leave nothing to watch."""
    stored = choices(session)
    stored.switched |= dict.fromkeys(symbols, on)
    for asset in registry.chosen:
        if on and asset.symbol in symbols and not asset.added:
            del stored.switched[asset.symbol]  # so that the file has its say again
    if not stored.applied_to(registry).chosen:
        raise UserError("That would leave nothing to watch. Watch another asset first.")
    state.set_note(session, _CHOICES, stored.model_dump_json())


def add(session: Session, registry: Registry, symbol: str, table: dict[str, Any]) -> None:
    """Raises UserError if another token has taken the symbol or the mint since this one was looked up."""
    stored = choices(session)
    for taken in filter(None, map(stored.applied_to(registry).find, (symbol, table["mint"]))):
        if (taken.symbol, taken.mint) != (symbol, table["mint"]):
            raise UserError(f"{taken.symbol} already has that symbol or that mint.")
    stored.added[symbol], stored.switched[symbol] = table, True
    stored.applied_to(registry)  # so that nothing is stored which would stop the next start
    state.set_note(session, _CHOICES, stored.model_dump_json())


def stored_choices(settings: Settings) -> Choices:
    """For commands, which neither create a database nor depend on one."""
    with closing(Database(settings.database_url)) as db:
        try:
            return db.call(choices) if db.path is None or db.path.is_file() else Choices()
        except StoreError as error:
            log.debug("Cannot read which assets were added: %s", error)
            return Choices()


def registry_in_force(settings: Settings) -> Registry:
    """The file's assets, with the operators' choices."""
    stored = stored_choices(settings)
    return stored.applied_to(load_registry(settings, stored.added))


def followed(session: Session, symbols: Iterable[str], or_paused: bool = False) -> set[str]:
    """Those that some chat subscribes to."""
    if not (listed := tuple(sorted(symbols))):
        return set()
    answers = session.connection().execute(_any_subscriber(listed, or_paused)).one()
    return {symbol for symbol, found in zip(listed, answers, strict=True) if found}


@lru_cache(8)
def _any_subscriber(symbols: tuple[str, ...], or_paused: bool) -> Executable:
    """One look into the index for each asset, however many subscribers it has."""
    active = () if or_paused else (col(Chat.id) == Subscription.chat_id, col(Chat.paused).is_(None))
    return select(*(exists().where(col(Subscription.asset) == symbol, *active) for symbol in symbols))
