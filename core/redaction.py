"""Keeps tokens, keys and keyed addresses out of any text that leaves the process."""

import html
import json
import os
import re
from base64 import b64encode
from collections.abc import Collection, Iterable, Iterator
from urllib.parse import quote, unquote

from core.settings import Settings

_HIDDEN = "[hidden]"
# Anything shorter would be found inside ordinary words.
_SHORTEST_SECRET, _UNMISTAKABLE = 4, 8
_PROXY = re.compile("(https?|all)_proxy$", re.I)
_BOT_TOKEN = re.compile(r"(?<!\d)\d{3,}(:|%3A)[\w-]{20,}")
# Providers put keys in the user name, the path or the query, so only the host of an address is safe.
_ADDRESS = re.compile(r"\b([a-z][a-z0-9+]{0,30}://)(?:[^\s/]*@)?([^\s/?#'\"<>]+)([/?#][^\s'\"<>]*)?", re.I)


class Redactor:
    def __init__(
        self, settings: Settings, other_addresses: Iterable[str] = (), public: Collection[str] = ()
    ) -> None:
        """`public` holds what may look like a key in an address and is none, such as a mint."""
        secrets = [settings.telegram_token, settings.jupiter_key, settings.pyth_key, settings.api_token]
        secrets += [(settings.webhook_secret or "").removeprefix("whsec_")]
        secrets += [(settings.telegram_token or "").partition(":")[2]]
        proxies = [
            f"proxy://{url.split('://')[-1]}" for name, url in os.environ.items() if _PROXY.match(name)
        ]
        for address in (*_addresses(settings), *other_addresses, *proxies):
            secrets += _keys_in(address)
        for address in settings.notify_urls:
            secrets += _keys_in_notify_address(address)
        self._whole = sorted(settings.notify_urls, key=len, reverse=True)
        spellings = {
            spelling
            for secret in secrets
            if secret and len(secret) >= _SHORTEST_SECRET and secret not in public
            for spelling in _spellings(secret)
        }
        self._secrets = sorted(spellings, key=len, reverse=True)

    def __call__(self, text: str) -> str:
        for address in self._whole:
            text = text.replace(address, _HIDDEN)
        # Addresses go first, since hiding a secret inside one could stop it from looking like an address.
        text = _ADDRESS.sub(self._host_only, text)
        for secret in self._secrets:
            text = text.replace(secret, _HIDDEN)
        return _BOT_TOKEN.sub(_HIDDEN, text)

    def in_data(self, text: str) -> str:
        """For JSON that must still be read afterwards, where a short password may turn up inside a price."""
        for secret in (*self._whole, *self._secrets):
            edge = "" if len(secret) >= _UNMISTAKABLE else "[0-9A-Za-z.]"
            pattern = f"(?<!{edge}){re.escape(secret)}(?![0-9A-Za-z])" if edge else re.escape(secret)
            text = re.sub(pattern, _HIDDEN, text)
        return _BOT_TOKEN.sub(_HIDDEN, text)

    def _host_only(self, address: re.Match[str]) -> str:
        scheme, host, rest = address[1], address[2], address[3] or ""
        if host == "t.me":  # a link for people to follow, such as to the bot itself
            return address[0]
        # After a raw / in a password, what looks like the host is the start of the password.
        if "@" in rest and ":" in host:
            return scheme + _HIDDEN
        return scheme + host + ("/…" if len(rest) > 1 else "")


def _spellings(secret: str) -> Iterator[str]:
    """As a server might quote it back: in an address, in JSON or in a web page."""
    plain = unquote(secret)
    yield from (secret, plain, quote(secret, safe=""), quote(plain), html.escape(plain))
    for in_json in (json.dumps(plain)[1:-1], json.dumps(plain, ensure_ascii=False)[1:-1]):
        yield from (in_json, in_json.replace("/", "\\/"))


def _addresses(settings: Settings) -> list[str]:
    """Every setting that is an address, so that a new one is covered without being named here."""
    values = [each for _, value in settings for each in (value if isinstance(value, tuple) else [value])]
    return [
        each
        for each in values
        if isinstance(each, str) and re.match("https?:|postgres|rediss?:|unix:", each, re.I)
    ]


def _keys_in(address: str) -> list[str]:
    """The parts that a server might quote back without the rest of the address."""
    password = re.findall(r"://[^:/]*:(.+)@", address) + re.findall(r"[?&]password=([^&]+)", address)
    if address.lower().startswith(("postgres", "redis", "unix")):
        return password
    users = re.findall(r"://([^:/@]{8,})@", address) + re.findall(r"://([^:/@]{12,}):[^/]*@", address)
    tail = re.sub(r"^[^/]*//[^/?]*", "", address)
    # A login is sent in base64.
    logins = [unquote(each if ":" in each else f"{each}:") for each in re.findall(r"://([^/]+)@", address)]
    password += [b64encode(login.encode(errors="replace")).decode() for login in logins]
    # A short step of a path is a word, unless it has a digit.
    steps = re.findall(r"/([\w-]{12,})", tail) + re.findall(
        r"[/?&]((?=[^/?&=]*\d)[^/?&=]{8,})(?![^/?&])", tail
    )
    return password + users + re.findall(r"=([^&]{8,})", tail) + steps


def _keys_in_notify_address(address: str) -> list[str]:
    """Here even the host's place may hold a token. A short piece may be a word that alerts need."""
    password = re.findall(r"://[^:/]*:([^/?]+)@", address) + re.findall(r"[?&]pass(?:word)?=([^&]+)", address)
    return password + re.findall(r"(?<=[/:@=])[\w%-]{12,}(?![\w%.-])", address)
