"""What can be told of a Redis or an Apprise address without loading either library.

No error quotes an address, since any part of one may be the secret.
"""

import re
from typing import Any
from urllib.parse import urlsplit

from core.engine import Level

_SCHEME = r"[a-z0-9]+://"
_MIN_LEVEL = re.compile(r"(?<=[?&])min_level=([^&]*)&?", re.I)


def redis_address(url: str) -> str:
    try:
        parts = urlsplit(url)
        if parts.scheme == "unix":
            valid = bool(parts.path)
        else:
            # redis-py would take a database that is no number for database 0.
            numbered = bool(re.fullmatch(r"/?|/[0-9]+/?", parts.path))
            valid = (
                parts.scheme in ("redis", "rediss") and bool(parts.hostname) and parts.port != 0 and numbered
            )
    except ValueError:
        valid = False
    if not valid or parts.fragment or re.search(r"\s", url):
        raise ValueError(
            "must look like redis://:password@host:6379/0, with any / ? # or space in the password %-encoded"
        )
    return url


def split_notify_addresses(value: Any) -> Any:
    """An address may hold commas, as between a mail's recipients, so only a new scheme ends it."""
    if not isinstance(value, str):
        return value
    return [part for part in re.split(rf"[,;\s]+(?={_SCHEME})", value.strip(",; \t\r\n"), flags=re.I) if part]


def notify_addresses(addresses: tuple[str, ...]) -> tuple[str, ...]:
    for number, address in enumerate(addresses, start=1):
        if not re.match(_SCHEME, address, re.I):
            raise ValueError(
                f"has no service in address {number}, which must start like discord:// or ntfy://"
            )
        if re.search(r"\s|[,;][a-z0-9]*(:/|//)", address, re.I):
            raise ValueError(
                f"has a space, or another address with no ://, in address {number}. Write a space as %20"
            )
        try:
            split_min_level(address)
        except ValueError as error:
            raise ValueError(f"has a min_level in address {number} that {error}") from None
    return addresses


def split_min_level(address: str) -> tuple[str, Level | None]:
    """The address as Apprise takes it, and the lowest level that it asks for."""
    if found := _MIN_LEVEL.search(address):
        return _MIN_LEVEL.sub("", address).rstrip("?&"), Level[alert_level(found[1])]
    return address, None


def alert_level(word: str) -> str:
    name = re.sub(r"[ -]", "_", word.upper())
    if not Level.__members__.get(name):
        raise ValueError("must be DRIFT, DEPEG, CRITICAL or BLACK_SWAN")
    return name
