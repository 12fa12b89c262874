"""A NAV from an issuer's own JSON endpoint, which is the issuer's word and so never verified."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import ClassVar, Literal, Self

from pydantic import Field

from core.settings import Url
from core.sources.feed import Fault, Observation, Positive, Problem, number, start_of
from core.sources.transport.http import fetch
from core.sources.web_feed import Web, WebFeed

_MAX_BYTES = 1_000_000


class IssuerJson(WebFeed):
    """A path is steps joined by dots: a key, a list index, or `key=value` to pick an entry from a list."""

    title: ClassVar[str] = "issuer's API"

    source: Literal["issuer_json"]
    verified: Literal[False] = False
    url: Url = Field(repr=False, exclude=True)
    path: str = Field(min_length=1)
    scale: Positive = 1.0
    time_path: str | None = None
    max_age_s: Positive = 36 * 3600

    @property
    def batch(self) -> str:
        return self.url

    @classmethod
    async def fetch(cls, feeds: Sequence[Self], web: Web) -> object:
        return (await fetch(web.client, feeds[0].url, max_bytes=_MAX_BYTES)).require_ok().json()

    def decode(self, document: object, now: float) -> Observation:
        value = number(_follow(document, self.path), self.path) * self.scale
        stamp = _unix_time(_follow(document, self.time_path), self.time_path) if self.time_path else None
        return Observation(value, stamp, self.max_age_s)


def _follow(document: object, path: str) -> object:
    found = document
    for step in path.split("."):
        if isinstance(found, dict):
            matches = [found[step]] if step in found else []
        elif not isinstance(found, list):
            matches = []
        elif step.isascii() and step.isdigit():
            matches = found[int(step) :][:1]
        else:
            key, _, wanted = step.partition("=")
            matches = [each for each in found if isinstance(each, dict) and str(each.get(key)) == wanted]
        if len(matches) != 1:
            lack = f"{len(matches)} entries match {step}" if "=" in step else f"the reply has no {path}"
            raise Fault(Problem.MALFORMED, f"{lack}: {start_of(document)}")
        (found,) = matches
    return found


def _unix_time(value: object, path: str) -> float:
    if isinstance(value, str) and "-" in value:
        try:
            moment = datetime.fromisoformat(value)
            return (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
        except ValueError:
            raise Fault(Problem.MALFORMED, f"{path} is not a time in ISO format: {value}") from None
    stamp = number(value, path)
    return stamp / 1000 if stamp > 1e11 else stamp
