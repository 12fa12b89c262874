"""Settings from the environment or `.env`. None is required."""

import io
import os
import re
from collections.abc import Mapping, MutableMapping
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from dotenv.parser import parse_stream
from platformdirs import user_data_path
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
    model_validator,
)

from core.errors import UserError
from core.files.text import read_text
from core.outlet_addresses import alert_level, notify_addresses, redis_address, split_notify_addresses

PREFIX = "PEGWATCH_"
DATABASE_ADDRESS = re.compile(r"sqlite(\+\w+)?:///(?!:memory:).|postgres(ql)?(\+\w+)?://")

KEYLESS_JUPITER_RPS = 0.5
FREE_KEY_JUPITER_RPS = 1.0

_USUAL_ON_DEMAND = 10
_NETWORK_VARIABLES = {"HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY", "NO_PROXY", "SSL_CERT_FILE", "SSL_CERT_DIR"}
_CURLY_QUOTES = "“”‘’"


def _split(value: Any) -> Any:
    return [part for part in re.split(r"[,;\s]+", value) if part] if isinstance(value, str) else value


def _web_address(value: str) -> str:
    try:
        parts = urlsplit(value)
        valid = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        valid = False
    if not valid or not value.isprintable() or " " in value:
        raise ValueError("must be an address that starts with http:// or https://")
    return value


def _unless_off(value: Any) -> Any:
    if not isinstance(value, str) or "://" in value:
        return value
    if value.lower() != "off":
        raise ValueError("must be `off`, or an address that starts with http:// or https://")
    return None


def _fit_to_publish(url: str) -> str:
    if re.search(r"[?#]|://[^/]*@", url):
        raise ValueError(
            "goes into links, so it takes no password, ? or #. Write it like https://example.com"
        )
    return url


def _header_safe(value: str) -> str:
    if not re.fullmatch(r"[!-~]+", value):
        raise ValueError("holds a space or an unusual character; paste it again")
    return value


Url = Annotated[str, AfterValidator(_web_address)]
BaseUrl = Annotated[Url, AfterValidator(lambda url: url.rstrip("/"))]
_UrlOrOff = Annotated[BaseUrl | None, BeforeValidator(_unless_off)]
Urls = Annotated[tuple[Url, ...], BeforeValidator(_split)]
Ids = Annotated[tuple[Annotated[int, Field(gt=-(2**63), lt=2**63)], ...], BeforeValidator(_split)]
Words = Annotated[tuple[str, ...], BeforeValidator(_split)]
Key = Annotated[str, AfterValidator(_header_safe)]


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", hide_input_in_errors=True)

    telegram_token: str | None = Field(None, repr=False)
    telegram_url: BaseUrl = "https://api.telegram.org"
    operators: Ids = ()
    allowed_chats: Ids = ()
    broadcast_channels: Ids = ()

    database_url: str = Field(
        default_factory=lambda: f"sqlite:///{user_data_path('pegwatch') / 'pegwatch.db'}", repr=False
    )
    assets_file: Path | None = None
    assets: Words = ()
    on_demand: int | None = Field(None, ge=0)

    solana_rpc_urls: Urls = Field(
        ("https://api.mainnet-beta.solana.com", "https://solana-rpc.publicnode.com"), min_length=1, repr=False
    )
    ethereum_rpc_urls: Urls = Field(
        ("https://ethereum-rpc.publicnode.com", "https://eth.drpc.org", "https://1rpc.io/eth"),
        min_length=1,
        repr=False,
    )
    jupiter_url: BaseUrl = "https://api.jup.ag"
    jupiter_key: Key | None = Field(None, repr=False)
    jupiter_rps: float | None = Field(None, ge=0.01, allow_inf_nan=False)
    hermes_url: BaseUrl = "https://pyth.dourolabs.app/hermes"
    pyth_key: Key | None = Field(None, repr=False)
    sanctum_url: BaseUrl = "https://extra-api.sanctum.so"
    kraken_url: _UrlOrOff = "https://api.kraken.com"
    coinbase_url: BaseUrl = "https://api.coinbase.com"
    kamino_url: _UrlOrOff = "https://api.kamino.finance"

    http_listen: str | None = None
    public_url: Annotated[BaseUrl, AfterValidator(_fit_to_publish)] | None = None
    api_token: Key | None = Field(None, min_length=16, repr=False)
    webhook_urls: Urls = Field((), repr=False)
    webhook_secret: str | None = Field(None, repr=False)
    redis_url: Annotated[str, AfterValidator(redis_address)] | None = Field(None, repr=False)
    notify_urls: Annotated[
        tuple[str, ...], BeforeValidator(split_notify_addresses), AfterValidator(notify_addresses)
    ] = Field((), repr=False)
    notify_min_level: Annotated[str, AfterValidator(alert_level)] = "DRIFT"
    heartbeat_url: Url | None = Field(None, repr=False)
    log_format: Annotated[Literal["text", "json"], BeforeValidator(str.lower)] = "text"
    log_level: Annotated[Literal["debug", "info", "warning", "error"], BeforeValidator(str.lower)] = "info"

    @field_validator("telegram_token")
    @classmethod
    def _looks_like_a_token(cls, token: str | None) -> str | None:
        if token is not None and not re.fullmatch(r"[0-9]+:[\w-]+", token, re.ASCII):
            raise ValueError("is not a bot token; copy the whole of it, like 123456:ABC-def, from @BotFather")
        return token

    @field_validator("database_url")
    @classmethod
    def _known_database(cls, url: str) -> str:
        if not DATABASE_ADDRESS.match(url):
            raise ValueError(
                "must look like sqlite:///path/to/file.db or postgresql://user:password@host/name"
            )
        return url

    @field_validator("http_listen")
    @classmethod
    def _host_and_port(cls, address: str | None) -> str | None:
        if address is not None:
            found = re.fullmatch(r"(\[[0-9a-fA-F:]+\]|[\w.-]*):([0-9]{1,5})", address)
            if not found or int(found[2]) > 65_535:
                raise ValueError("must be host:port, such as 127.0.0.1:8080")
        return address

    @field_validator("webhook_secret")
    @classmethod
    def _standard_webhooks_secret(cls, secret: str | None) -> str | None:
        base64 = r"(whsec_)?([A-Za-z0-9+/]{4}){8,}([A-Za-z0-9+/]{2}==|[A-Za-z0-9+/]{3}=)?"
        if secret is not None and not re.fullmatch(base64, secret):
            raise ValueError("must be whsec_ and then 24 or more bytes in base64: `openssl rand -base64 32`")
        return secret

    @model_validator(mode="after")
    def _webhooks_are_signed(self) -> Self:
        if self.webhook_urls and not self.webhook_secret:
            raise ValueError(f"{PREFIX}WEBHOOK_URLS needs {PREFIX}WEBHOOK_SECRET to sign with; set both")
        return self

    @property
    def permitted_chats(self) -> frozenset[int] | None:
        """None when any chat may use the bot."""
        if not self.allowed_chats:
            return None
        return frozenset((*self.allowed_chats, *self.operators, *self.broadcast_channels))

    @property
    def on_demand_limit(self) -> int:
        """An operator who has listed the assets wants no others, unless they say so."""
        default = 0 if self.assets else _USUAL_ON_DEMAND
        return default if self.on_demand is None else self.on_demand

    @property
    def jupiter_allowance(self) -> float:
        """Requests a second."""
        return self.jupiter_rps or (FREE_KEY_JUPITER_RPS if self.jupiter_key else KEYLESS_JUPITER_RPS)


def load_settings(environ: Mapping[str, str] = os.environ, env_file: Path = Path(".env")) -> Settings:
    """The environment wins over the file. An empty value means the default."""
    written = _read_env_file(env_file) if env_file.is_file() else {}
    _export_network_variables(written, environ)
    given = _given(written, environ)
    for name in sorted(given.keys() - Settings.model_fields.keys()):
        # Orchestrators add variables such as PEGWATCH_SERVICE_HOST, so only a near miss is an error there.
        near = get_close_matches(name, Settings.model_fields, n=1, cutoff=0.8)
        if near or PREFIX + name.upper() in map(str.upper, written):
            fix = f"Did you mean {PREFIX}{near[0].upper()}?" if near else "See .env.example for the list."
            raise UserError(f"{PREFIX}{name.upper()} is not a setting. {fix}")
    try:
        return Settings.model_validate({k: v for k, v in given.items() if v and k in Settings.model_fields})
    except ValidationError as error:
        raise UserError(_explain(error)) from None


def salvage_settings(environ: Mapping[str, str] = os.environ, env_file: Path = Path(".env")) -> Settings:
    """The settings that are right, where others are not: enough to tell operators of those."""
    written = {}
    with suppress(UserError):
        lines = parse_stream(io.StringIO(read_text(env_file)))
        written = {line.key: line.value.strip(_CURLY_QUOTES) for line in lines if line.key and line.value}
    _export_network_variables(written, environ)
    given = {k: v for k, v in _given(written, environ).items() if v and k in Settings.model_fields}
    while True:
        try:
            return Settings.model_validate(given)
        except ValidationError as error:
            wrong = {str(each["loc"][0]) if each["loc"] else "webhook_urls" for each in error.errors()}
            # The token goes to the server that was meant, or to none.
            wrong |= {"telegram_token"} if "telegram_url" in wrong else set()
            if not wrong & given.keys():
                return Settings()
            given = {name: value for name, value in given.items() if name not in wrong}


def _export_network_variables(written: Mapping[str, str], environ: Mapping[str, str]) -> None:
    """Every HTTP client looks for these in the environment, so those in the file are put there."""
    if isinstance(environ, MutableMapping):
        unset = _NETWORK_VARIABLES - set(map(str.upper, environ))
        environ.update({name: value for name, value in written.items() if name.upper() in unset})
        # Apprise sends through Requests, which has a variable of its own.
        if trusted := environ.get("SSL_CERT_FILE") or environ.get("SSL_CERT_DIR"):
            environ["REQUESTS_CA_BUNDLE"] = trusted


def _given(written: Mapping[str, str], environ: Mapping[str, str]) -> dict[str, str]:
    return {
        name.upper().removeprefix(PREFIX).lower(): value.strip()
        for name, value in (*written.items(), *environ.items())
        if name.upper().startswith(PREFIX)
    }


def _read_env_file(path: Path) -> dict[str, str]:
    values = {}
    for line in parse_stream(io.StringIO(read_text(path))):
        if line.error or (line.key and line.value is None):
            # The parser counts from the blank lines before it.
            text = line.original.string
            number = line.original.line + text[: -len(text.lstrip())].count("\n")
            raise UserError(f"{path}, line {number}: expected NAME=value. Check its quotes.")
        if line.key and line.value is not None:
            values[line.key] = line.value.strip(_CURLY_QUOTES)
    return values


def _explain(error: ValidationError) -> str:
    first = error.errors()[0]
    if first["type"] == "value_error":
        cause = first["msg"].removeprefix("Value error, ")
    elif first["loc"] == ("on_demand",):
        cause = "must be a whole number of assets, such as 10, or 0 for none"
    elif first["type"] == "int_parsing":
        cause = "must be numeric Telegram ids, separated by commas; /settings in a chat shows its id"
    elif first["type"] == "float_parsing":
        cause = "must be a number, such as 0.5"
    else:
        cause = f"is wrong: {first['msg'][0].lower()}{first['msg'][1:]}"
    return f"{PREFIX}{str(first['loc'][0]).upper()} {cause}." if first["loc"] else f"{cause}."
