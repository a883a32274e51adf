"""The route table. Dispatch, access checks, OpenAPI and the cross-tenant test all read it.

A handler's signature says what it takes. After the call come, by name: the path's parameters,
`caller` (what the guard returns), `query`, and `body` (JSON) or `form`.
"""

import inspect
import re
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import dataclass
from functools import partialmethod
from typing import Any, TypeVar, get_type_hints

from tenant_runtime.audit.types import EventType
from tenant_runtime.web.guards import Guard, permission

Handler = Callable[..., Awaitable[Any]]
H = TypeVar("H", bound=Handler)

MAX_BODY = 1024 * 1024


@dataclass(frozen=True, kw_only=True)
class Route:
    method: str
    path: str
    handler: Handler
    guard: Guard
    status: int
    page: bool
    """It answers people, in HTML, and only on the tenant's own host."""
    cookies: bool
    """It reads or sets cookies, so `?tenant=` does not select for it."""
    selects: bool
    """Its path's `{tenant}` picks the tenant, as `?tenant=` would."""
    refusals: EventType | None
    """The type of audit event that records a refused call."""
    upload: bool
    """Its handler streams the body from `call.http.upload`, with no limit but its own."""
    ingest: bool
    """Any site may call it, with a publishable key in `?key=`. It has a rate and a queue apart."""
    takes: str | None
    """The media type of a body that its handler reads for itself."""
    takes_shape: object
    """Its shape, if that is JSON, for the OpenAPI document alone."""
    context: type
    """The type of the handler's first parameter. Unless it is a `Call`, no tenant is looked for."""
    takes_caller: bool
    path_names: tuple[str, ...]
    path_arguments: tuple[str, ...]
    """Those of them that the handler takes."""
    query: Any
    body: Any
    form: Any
    reply: Any

    @property
    def reads(self) -> bool:
        """And changes nothing."""
        return self.method == "GET" or self.guard.permission.endswith(":read")

    @property
    def summary(self) -> str:
        return (inspect.getdoc(self.handler) or "").partition("\n")[0]


class Routes:
    def __init__(self, *parts: "Routes") -> None:
        self._routes: dict[tuple[str, str], Route] = {}
        for part in parts:
            for route in part:
                self.add(route)

    def __iter__(self) -> Iterator[Route]:
        return iter(self._routes.values())

    def at(self, method: str, path: str) -> Route:
        return self._routes[method, path]

    def route(
        self,
        method: str,
        path: str,
        *,
        needs: Guard | str,
        status: int = 200,
        page: bool = False,
        cookies: bool = False,
        selects: bool = False,
        refusals: EventType | None = None,
        upload: bool = False,
        ingest: bool = False,
        takes: str | None = None,
        takes_shape: object = None,
    ) -> Callable[[H], H]:
        """Declare a route. `needs` is a guard, or the name of a permission."""
        guard = permission(needs) if isinstance(needs, str) else needs
        path_names = tuple(re.findall(r"{(\w+)}", path))

        def declare(handler: H) -> H:
            types = get_type_hints(handler)
            first, *others = inspect.signature(handler).parameters
            if odd := set(others) - {*path_names, "caller", "query", "body", "form"}:
                raise TypeError(f"{method} {path}: nothing fills {', '.join(sorted(odd))}")
            route = Route(
                method=method,
                path=path,
                handler=handler,
                guard=guard,
                status=204 if types["return"] is type(None) else status,
                page=page,
                cookies=page or cookies or "cookie" in guard.schemes,
                selects=selects,
                refusals=refusals,
                upload=upload,
                ingest=ingest,
                takes="application/octet-stream" if upload else takes,
                takes_shape=takes_shape,
                context=types[first],
                takes_caller="caller" in others,
                path_names=path_names,
                path_arguments=tuple(name for name in path_names if name in others),
                query=types.get("query"),
                body=types.get("body"),
                form=types.get("form"),
                reply=types["return"],
            )
            self.add(route)
            return handler

        return declare

    get = partialmethod(route, "GET")
    post = partialmethod(route, "POST")
    put = partialmethod(route, "PUT")
    patch = partialmethod(route, "PATCH")
    delete = partialmethod(route, "DELETE")

    def add(self, route: Route) -> None:
        if self._routes.setdefault((route.method, route.path), route) is not route:
            raise TypeError(f"{route.method} {route.path} is declared twice")
