"""Builds the OpenAPI document from the route table."""

import re
from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

import msgspec
from aiohttp import web

from tenant_runtime.scim.errors import MEDIA_TYPE as SCIM
from tenant_runtime.web.call import FORM
from tenant_runtime.web.replies import Document, Download
from tenant_runtime.web.table import Route

Json = dict[str, Any]

_SECURITY = {
    "api_key": {"type": "http", "scheme": "bearer", "description": "Or as X-API-Key."},
    "access_token": {"type": "http", "scheme": "bearer", "bearerFormat": "JWT"},
    "scim_token": {"type": "http", "scheme": "bearer"},
    "client": {"type": "http", "scheme": "basic", "description": "Or in the form."},
    "cookie": {"type": "apiKey", "in": "cookie", "name": "__Host-fh_session"},
}


class Error(msgspec.Struct):
    error: str
    error_description: str


def document(table: Iterable[Route]) -> Json:
    routes = list(table)
    used = [shape for route in routes for shape in (_sent(route), _json_reply(route))]
    shapes = [Error, *dict.fromkeys(shape for shape in used if shape)]
    references, components = msgspec.json.schema_components(
        shapes, ref_template="#/components/schemas/{name}"
    )
    schemas = dict(zip(shapes, references, strict=True))
    paths: Json = {}
    for route in routes:
        paths.setdefault(route.path, {})[route.method.lower()] = _operation(route, schemas)
    return {
        "openapi": "3.1.0",
        "info": {"title": "Freehold", "version": version("freehold")},
        "paths": paths,
        "components": {"schemas": components, "securitySchemes": _SECURITY},
    }


def _sent(route: Route) -> Any:
    return route.body or route.form or route.takes_shape


def _json_reply(route: Route) -> Any:
    return (
        None
        if route.page or route.reply in (type(None), web.Response, Download, Document)
        else route.reply
    )


def _operation(route: Route, schemas: dict[Any, Json]) -> Json:
    operation: Json = {
        "operationId": "_".join([route.method.lower(), *re.findall(r"[a-z0-9]+", route.path)]),
        "summary": route.summary,
        "description": f"Who may call it: {route.guard.description}.",
        "security": [{scheme: []} for scheme in route.guard.schemes],
        "parameters": _parameters(route),
        "responses": _responses(route, schemas),
    }
    if (shape := _sent(route)) or route.takes:
        media_type = route.takes or ("application/json" if route.body else FORM)
        described = {"schema": schemas[shape]} if shape else {}
        operation["requestBody"] = {"content": {media_type: described}}
    return operation


def _parameters(route: Route) -> list[Json]:
    parameters = [
        {"name": name, "in": "path", "required": True, "schema": {"type": "string"}}
        for name in route.path_names
    ]
    if route.query:
        shape = msgspec.json.schema(route.query)["$defs"][route.query.__name__]
        parameters += [
            {"name": name, "in": "query", "required": name in shape["required"], "schema": schema}
            for name, schema in shape["properties"].items()
        ]
    return parameters


def _responses(route: Route, schemas: dict[Any, Json]) -> Json:
    if route.page:
        page = {"description": "A page.", "content": {"text/html": {}}}
        return {"303": {"description": "A redirect."}, "default": page}
    success: Json = {"description": "Done."}
    if route.path.startswith("/scim/"):  # RFC 7644 gives the forms of these, refusals too.
        content: Json = {"content": {SCIM: {}}}
        success |= {} if route.status == 204 else content
        return {str(route.status): success, "default": {"description": "Refused."} | content}
    if reply := _json_reply(route):
        success["content"] = {"application/json": {"schema": schemas[reply]}}
    if route.reply in (Download, Document):
        success["content"] = {"*/*": {}}
    refusal = {
        "description": "Refused.",
        "content": {"application/json": {"schema": schemas[Error]}},
    }
    return {str(route.status): success, "default": refusal}
