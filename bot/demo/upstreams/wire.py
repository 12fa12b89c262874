"""Requests and responses, apart from whatever carries them."""

from collections.abc import AsyncGenerator, Mapping
from typing import NamedTuple

from pydantic_core import to_json


class Request(NamedTuple):
    path: str
    query: Mapping[str, list[str]]
    headers: Mapping[str, str]
    body: bytes

    def param(self, name: str) -> str:
        return self.query.get(name, [""])[0]


class Response(NamedTuple):
    status: int
    body: bytes | AsyncGenerator[bytes, None]
    headers: Mapping[str, str] = {"content-type": "text/plain"}


def as_json(document: object, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    return Response(status, to_json(document), {"content-type": "application/json", **(headers or {})})
