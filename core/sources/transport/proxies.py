"""The usual variables for proxies and certificates, read in one place so that every connection obeys them."""

import os
import re
import ssl
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache
from ipaddress import ip_address, ip_network

import httpx

from core.errors import UserError

_DEFAULT_PORTS = {"http": 80, "https": 443, "socks5": 1080}
# Names are always resolved by the proxy, so these mean the same.
_SPELLINGS = {"socks": "socks5", "socks5h": "socks5"}


class Proxies:
    def __init__(self, environ: Mapping[str, str] = os.environ) -> None:
        """Raises UserError for a proxy that could never work."""
        given = {scheme: _variable(environ, f"{scheme}_proxy") for scheme in ("http", "https", "all")}
        addresses = {scheme: _address(name, value) for scheme, (name, value) in given.items() if value}
        self.by_scheme = {
            scheme: proxy
            for scheme in ("http", "https")
            if (proxy := addresses.get(scheme, addresses.get("all"))) is not None
        }
        self._exempt = re.findall(r"[^,\s]+", _variable(environ, "no_proxy")[1].lower())

    def for_url(self, url: httpx.URL | str) -> httpx.URL | None:
        """None to connect directly."""
        url = httpx.URL(url)
        port = url.port or _DEFAULT_PORTS.get(url.scheme)
        if any(_covers(entry, url.host, port) for entry in self._exempt):
            return None
        return self.by_scheme.get(url.scheme)


class ProxyTransport(httpx.AsyncBaseTransport):
    """httpx's own reading of NO_PROXY knows no address ranges, and Telegram's client could not share it."""

    def __init__(self, proxies: Proxies, limits: httpx.Limits) -> None:
        self._proxies = proxies
        self._transports = {
            url: httpx.AsyncHTTPTransport(trust_store(), proxy=url and _trusted(url), limits=limits)
            for url in {None, *proxies.by_scheme.values()}
        }

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        proxy = self._proxies.for_url(request.url)
        try:
            return await self._transports[proxy].handle_async_request(request)
        except Exception as error:
            if (
                not proxy
                or isinstance(error, httpx.ProxyError | httpx.TimeoutException)
                or is_untrusted(error)
            ):
                raise
            # The SOCKS library's errors are not httpx's, and a refused connection is the proxy's doing.
            raise httpx.ProxyError(type(error).__name__, request=request) from error

    async def aclose(self) -> None:
        for transport in self._transports.values():
            await transport.aclose()


def trust_store() -> ssl.SSLContext:
    """The authorities in SSL_CERT_FILE, or else in SSL_CERT_DIR, or else Mozilla's."""
    return _trust_store(os.environ.get("SSL_CERT_FILE"), os.environ.get("SSL_CERT_DIR"))


@lru_cache(1)
def _trust_store(file: str | None, _folder: str | None) -> ssl.SSLContext:
    try:
        return httpx.create_ssl_context()
    except OSError as error:
        cause = "it holds no certificate in PEM form" if isinstance(error, ssl.SSLError) else error.strerror
        raise UserError(f"Cannot use SSL_CERT_FILE, {file}: {cause}. Correct it, or unset it.") from None


def is_untrusted(error: Exception) -> bool:
    return "CERTIFICATE_VERIFY_FAILED" in str(error)


def _trusted(proxy: httpx.URL) -> httpx.Proxy:
    return httpx.Proxy(proxy, ssl_context=trust_store() if proxy.scheme == "https" else None)


def port_of(proxy: httpx.URL) -> int:
    return proxy.port or _DEFAULT_PORTS[proxy.scheme]


def _variable(environ: Mapping[str, str], name: str) -> tuple[str, str]:
    """Its name and value. Lower case wins, as in curl."""
    name = name if name in environ else name.upper()
    return name, environ.get(name, "").strip()


def _address(name: str, value: str) -> httpx.URL:
    """No error quotes the value, which may hold a password."""
    scheme, _, rest = value.partition("://") if "://" in value else ("http", "", value)
    scheme = _SPELLINGS.get(scheme.lower(), scheme.lower())
    if scheme not in _DEFAULT_PORTS:
        raise UserError(f"{name} must start with http://, https:// or socks5://. Correct it, or unset it.")
    with suppress(httpx.InvalidURL, ValueError):
        proxy = httpx.URL(f"{scheme}://{rest}")
        port_is_valid = proxy.port is None or 0 < proxy.port < 2**16
        if re.fullmatch(r"[\w.:-]+", proxy.host) and port_is_valid and "@" not in str(proxy.raw_path):
            return proxy.copy_with(port=port_of(proxy), raw_path=b"", fragment=None)
    raise UserError(
        f"{name} must look like {scheme}://host:port or {scheme}://user:password@host:port, "
        "with any signs in the password percent-encoded. Correct it, or unset it."
    )


def _covers(entry: str, host: str, port: int | None) -> bool:
    """An entry of NO_PROXY is `*`, a domain, an address or a range, with or without a port."""
    entry = entry.rpartition("://")[2].rstrip("/")
    if with_port := re.fullmatch(r"(\[.*\]|[^:]*):([0-9]{1,5})", entry):
        return int(with_port[2]) == port and _covers(with_port[1], host, port)
    with suppress(ValueError):
        return ip_address(host) in ip_network(entry.strip("[]"), strict=False)
    domain = entry.lstrip("*.")
    return entry == "*" or host == domain or host.endswith(f".{domain}")
