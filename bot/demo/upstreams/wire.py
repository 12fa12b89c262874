"""Requests and responses, apart from whatever carries them."""

import json
from collections.abc import AsyncGenerator, Mapping
from typing import NamedTuple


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
    body = json.dumps(document, separators=(",", ":")).encode()
    return Response(status, body, {"content-type": "application/json", **(headers or {})})
