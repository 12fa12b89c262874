"""How the outbox names each outlet, without storing an address, which may hold a secret."""

import hashlib
from typing import Literal

from core.outlet_addresses import split_min_level
from core.settings import Settings

Channel = Literal["webhook", "redis", "apprise"]

# There is only one, so what it is owed outlasts a new password or a move to another host.
REDIS_KEY = "redis"
_APPRISE = "apprise "


def webhook_key(url: str) -> str:
    return hashlib.sha256(url.encode()).hexdigest()[:16]


def apprise_key(address: str) -> str:
    """What an address is owed, and what it was told, outlast a change of its lowest level."""
    return _APPRISE + webhook_key(split_min_level(address)[0])


def for_programs(settings: Settings) -> list[str]:
    """The outlets that are owed every public alert."""
    return [
        *dict.fromkeys(map(webhook_key, settings.webhook_urls)),
        *([REDIS_KEY] * bool(settings.redis_url)),
    ]


def for_operators(settings: Settings) -> list[str]:
    """The outlets that are owed operators' notices too."""
    return list(dict.fromkeys(map(apprise_key, settings.notify_urls)))


def channel_of(key: str) -> Channel:
    return "redis" if key == REDIS_KEY else "apprise" if key.startswith(_APPRISE) else "webhook"
