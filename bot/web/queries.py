"""What a request may ask for, and the errors that say why it may not."""

import math
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Annotated, Any, TypeVar, get_origin

from aiohttp import web
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from bot.web.models import AlertKind, Error
from core.assets import Asset, Registry
from core.engine import Gauge

MAX_ALERTS = 200
_MAX_INCIDENTS = 200
MAX_READINGS = 2000
MAX_NAMES = 200
INCIDENT_ID = r"[a-z0-9-]{1,200}"


class ApiError(Exception):
    def __init__(self, status: int, code: str, message: str, headers: dict[str, str] | None = None) -> None:
        super().__init__(message)
        self.status = status
        self.body = Error(error=code, message=message)
        self.headers = headers or {}


def _restore_plus(text: Any) -> Any:
    """In a query, the + of an offset such as +02:00 arrives as a space unless it was encoded."""
    if isinstance(text, str) and text[-6:-5] == " " and text[:-6].count(":"):
        return f"{text[:-6]}+{text[-5:]}"
    return text


Time = Annotated[
    datetime,
    BeforeValidator(_restore_plus),
    AfterValidator(lambda time: time if time.tzinfo else time.replace(tzinfo=UTC)),
]
Names = Annotated[
    list[str], Field(max_length=MAX_NAMES, description="Symbols or mints. By default, every asset")
]


class Query(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class AssetsQuery(Query):
    asset: Names = []


class StreamQuery(AssetsQuery):
    after: int | None = Field(default=None, ge=0, le=10**18, description="The last `seq` that you have")


class _PeriodQuery(AssetsQuery):
    since: Time | None = None
    until: Time | None = Field(default=None, description="Not included")

    def period(self) -> tuple[float, float]:
        since = self.since.timestamp() if self.since else -math.inf
        until = self.until.timestamp() if self.until else math.inf
        if since > until:
            raise bad_query("since is later than until. Swap them.")
        return since, until


class ExportQuery(_PeriodQuery):
    kind: list[AlertKind] = Field(default=[], description="By default, every kind")
    incident: str | None = Field(default=None, pattern=f"^{INCIDENT_ID}$", description="An incident's id")


class AlertsQuery(ExportQuery):
    limit: int = Field(default=50, ge=1, le=MAX_ALERTS)
    cursor: str | None = Field(default=None, pattern=r"^([0-9]{1,18}|id-[a-z0-9]{1,40})$")


class IncidentsQuery(_PeriodQuery):
    open: bool | None = Field(default=None, description="Only those that are open, or only those that ended")
    limit: int = Field(default=50, ge=1, le=_MAX_INCIDENTS)
    cursor: str | None = Field(default=None, pattern=rf"^[0-9]{{1,12}}\.[0-9]{{1,20}}_{INCIDENT_ID}$")


class HistoryQuery(Query):
    gauge: Gauge = Gauge.SPREAD
    since: Time | None = Field(default=None, description="By default, a day before `until`")
    until: Time | None = Field(default=None, description="Not included. By default, now")
    limit: int = Field(default=1000, ge=1, le=MAX_READINGS)
    cursor: str | None = Field(default=None, pattern=r"^[0-9]{1,12}(\.[0-9]{1,20})?$")


Q = TypeVar("Q", bound=Query)


def parse(request: web.Request, model: type[Q]) -> Q:
    """A list may be given by commas, or by repeating its name."""
    given: dict[str, object] = {}
    for name in request.query:
        values = request.query.getall(name)
        if name not in model.model_fields:
            known = ", ".join(model.model_fields) or "none"
            raise bad_query(f"There is no parameter {name[:40]!r}. This route takes: {known}.")
        if get_origin(model.model_fields[name].annotation) is list:
            given[name] = [part for part in ",".join(values).split(",") if part.strip()]
        elif len(values) > 1:
            raise bad_query(f"{name} is given more than once. Give it once.")
        else:
            given[name] = values[0]
    try:
        return model.model_validate(given)
    except ValidationError as error:
        first = error.errors()[0]
        name, cause = str(first["loc"][0]), first["msg"]
        if name == "cursor":
            cause = "Pass the next_cursor of the page before, unchanged"
        elif name == "incident":
            cause = "Give an id from /v1/incidents, such as usdc-20261215-031200"
        elif first["type"].startswith("datetime"):
            cause = "Give a time such as 2026-03-10T21:56:00Z, or Unix seconds"
        raise bad_query(f"{name} is wrong. {cause}.") from None


def bad_query(message: str) -> ApiError:
    return ApiError(400, "bad_request", message)


def known_asset(registry: Registry, name: str) -> Asset:
    # With its + read as a space, hyloSOL+ would otherwise pass for hyloSOL, which is another asset.
    if asset := registry.find(name.lstrip().replace(" ", "+")) or registry.find(name):
        return asset
    hint = f"Did you mean {near}?" if (near := registry.suggest(name)) else "GET /v1/assets lists them."
    raise ApiError(404, "unknown_asset", f"There is no asset called {name[:50]!r}. {hint}")


def known_assets(registry: Registry, names: Iterable[str]) -> set[str] | None:
    """None for no name at all, which leaves no asset out."""
    return {known_asset(registry, name).symbol for name in names} or None


def watched_asset(registry: Registry, name: str) -> str:
    asset = known_asset(registry, name)
    if all(each.symbol != asset.symbol for each in registry.watched):
        why = f"It is retired: {asset.retired}." if asset.retired else f"Run `pegwatch watch {asset.symbol}`."
        raise ApiError(404, "not_watched", f"{asset.symbol} is not watched here. {why}")
    return asset.symbol


def asset_with_snapshot(registry: Registry, name: str) -> str:
    """A retired asset has one too, which gives the reason."""
    asset = known_asset(registry, name)
    return asset.symbol if asset.retired else watched_asset(registry, name)


def watched_assets(registry: Registry, names: Iterable[str]) -> tuple[str, ...]:
    """Symbols in the registry's order. No name at all means every watched asset."""
    if chosen := {asset_with_snapshot(registry, name) for name in names}:
        return tuple(asset.symbol for asset in registry.known if asset.symbol in chosen)
    return tuple(asset.symbol for asset in registry.watched)
