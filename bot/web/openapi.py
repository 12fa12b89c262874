"""The OpenAPI document, built from the same handlers and models that answer requests."""

import inspect
import re
from collections.abc import Awaitable, Callable, Sequence
from importlib.metadata import version
from typing import Any, NamedTuple, cast, get_type_hints

from aiohttp import web
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from bot.web import models
from bot.web.queries import ExportQuery, Query, StreamQuery

Json = dict[str, Any]

_REFERENCE = "#/components/schemas/{model}"
_DESCRIPTION = (
    "Market prices are quotes: Powered by Jupiter (Swap API). Its terms restrict passing them on. "
    "See https://developers.jup.ag/docs/legal/sdk-api-license-agreement."
)
_PATH_PARAMETERS = {
    "asset": {"description": "A symbol in any letter case, or a mint", "example": "USDC"},
    "id": {"description": "Its id"},
}
_ERRORS = {
    400: "A parameter is wrong",
    401: "The bearer token is missing or wrong",
    403: "No token is configured",
    404: "There is no such asset, alert or incident",
    409: "The alert is not of a BLACK_SWAN that is waiting",
    429: "Too busy",
    503: "The database is not answering",
}


class ApiRoute(NamedTuple):
    """The handler's annotations give the query that it takes and the model that it answers with."""

    method: str
    path: str
    handler: Callable[[web.Request, Any], Awaitable[BaseModel]]
    errors: tuple[int, ...] = ()

    @property
    def query(self) -> type[Query]:
        return cast(type[Query], get_type_hints(self.handler)["query"])

    @property
    def answer(self) -> type[BaseModel]:
        return cast(type[BaseModel], get_type_hints(self.handler)["return"])


def document(routes: Sequence[ApiRoute]) -> Json:
    answers = [route.answer for route in routes]
    answers += [models.Error, models.WebhookPayload]
    _, schemas = models_json_schema([(model, "serialization") for model in answers], ref_template=_REFERENCE)
    paths = {route.path: {route.method.lower(): _operation(route)} for route in routes}
    paths["/metrics"] = _get("get_metrics", "Metrics for Prometheus.", _text("text/plain"))
    exported = _text("text/csv") | _errors(404, 429, 503)
    paths["/v1/alerts.csv"] = _get("export_alerts", "A period's alerts, oldest first.", exported, ExportQuery)
    opened = {
        "101": {"description": "The stream is open"},
        "426": _json("The request is not a WebSocket handshake", models.Error),
    }
    summary = "A WebSocket: any alerts that were missed, the present snapshots, then updates and alerts."
    paths["/v1/ws"] = _get("stream", summary, opened | _errors(404, 429, 503), StreamQuery)
    webhook = {
        "summary": "Sent to each of PEGWATCH_WEBHOOK_URLS, signed by the Standard Webhooks scheme.",
        "requestBody": _json("An alert", models.WebhookPayload),
        "responses": {"2XX": {"description": "Accepted. Anything else but 410 is tried again"}},
    }
    return {
        "openapi": "3.1.0",
        "info": {"title": "pegwatch", "version": version("pegwatch"), "description": _DESCRIPTION},
        "paths": paths,
        "webhooks": {"alert": {"post": webhook}},
        "components": {
            "schemas": schemas["$defs"],
            "securitySchemes": {"operator": {"type": "http", "scheme": "bearer"}},
        },
    }


def _get(name: str, summary: str, responses: Json, query: type[Query] | None = None) -> Json:
    parameters = {"parameters": _query_parameters(query)} if query else {}
    return {"get": {"operationId": name, "summary": summary, "responses": responses, **parameters}}


def _operation(route: ApiRoute) -> Json:
    in_path = [
        {"name": name, "in": "path", "required": True, "schema": {"type": "string"}, **_PATH_PARAMETERS[name]}
        for name in re.findall(r"{(\w+)}", route.path)
    ]
    responses = {"200": _json("OK", route.answer), **_errors(*route.errors)}
    if route.answer is models.HealthReport:
        responses["503"] = _json("Something is wrong", route.answer)
    return {
        "operationId": route.handler.__name__,
        "summary": inspect.getdoc(route.handler),
        "parameters": in_path + _query_parameters(route.query),
        "responses": responses,
        "security": [{"operator": []}] if 401 in route.errors else [],
    }


def _query_parameters(query: type[Query]) -> list[Json]:
    parameters = []
    for name, schema in query.model_json_schema(ref_template=_REFERENCE)["properties"].items():
        # A query has no null: an optional parameter is just left out.
        plain = schema.pop("anyOf", [{}])[0] | {k: v for k, v in schema.items() if v is not None}
        parameters.append({"name": name, "in": "query", "schema": plain})
    return parameters


def _errors(*statuses: int) -> Json:
    """Any request can be a bad one."""
    responses = {str(status): _json(_ERRORS[status], models.Error) for status in (400, *statuses)}
    # What is not HTTP, or has a line of over 8,190 bytes, is refused by aiohttp before it reaches us.
    responses["400"]["content"]["text/plain"] = {}
    return responses


def _text(media_type: str) -> Json:
    return {"200": {"description": "OK", "content": {media_type: {}}}}


def _json(description: str, model: type[BaseModel]) -> Json:
    schema = {"$ref": _REFERENCE.format(model=model.__name__)}
    return {"description": description, "content": {"application/json": {"schema": schema}}}
