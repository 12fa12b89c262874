"""Keeps tokens, keys and keyed addresses out of any text that leaves the process."""

import re

from core.settings import Settings

_HIDDEN = "[hidden]"
_BOT_TOKEN = re.compile(r"\d{3,}(:|%3A)[\w-]{20,}")
# Providers put keys in the user name, the path or the query, so only the host of an address is safe.
_ADDRESS = re.compile(r"\b([a-z][a-z0-9+]*://)(?:[^\s/]*@)?([^\s/?#'\"<>]+)([/?#][^\s'\"<>]*)?")


class Redactor:
    def __init__(self, settings: Settings) -> None:
        secrets = [settings.telegram_token, settings.jupiter_key, settings.pyth_key, settings.api_token]
        secrets += [(settings.webhook_secret or "").removeprefix("whsec_")]
        addresses = [*settings.solana_rpc_urls, *settings.ethereum_rpc_urls, *settings.webhook_urls]
        for address in (*addresses, settings.heartbeat_url or "", settings.database_url):
            if not address.startswith("sqlite"):
                secrets += _keys_in(address)
        self._secrets = sorted({secret for secret in secrets if secret and len(secret) > 3}, key=len)[::-1]

    def __call__(self, text: str) -> str:
        for secret in self._secrets:
            text = text.replace(secret, _HIDDEN)
        return _ADDRESS.sub(_host_only, _BOT_TOKEN.sub(_HIDDEN, text))


def _host_only(address: re.Match[str]) -> str:
    return address[1] + address[2] + ("/…" if len(address[3] or "") > 1 else "")


def _keys_in(address: str) -> list[str]:
    """The parts that a server might quote back without the rest of the address."""
    password = re.findall(r"://[^:/]*:([^/]+)@", address)
    tail = re.sub(r"^[^/]*//[^/?]*", "", address)
    return password + re.findall(r"=([^&]{8,})", tail) + re.findall(r"/([\w-]{12,})", tail)
