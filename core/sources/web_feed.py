"""Feeds that are read over HTTP from somewhere other than Solana or Jupiter."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import ClassVar, NamedTuple, Self

import httpx

from core.clock import Clock
from core.settings import Settings
from core.sources.feed import Feed, Observation
from core.sources.transport.http import Mirrors


class Web(NamedTuple):
    client: httpx.AsyncClient
    settings: Settings
    clock: Clock
    ethereum: Mirrors


class WebFeed(Feed):
    every_s: ClassVar[float] = 60.0

    @property
    def batch(self) -> str:
        """Feeds with the same batch are fetched together."""
        return self.title

    @classmethod
    @abstractmethod
    async def fetch(cls, feeds: Sequence[Self], web: Web) -> object:
        """One document that answers for all of `feeds`."""

    @abstractmethod
    def decode(self, document: object, now: float) -> Observation: ...
