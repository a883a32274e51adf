"""The life of a request: its route, its body, its tenant, its handler, its reply."""

import asyncio
import random
import time
from collections.abc import Awaitable, Callable
from functools import partial

from aiohttp import web

from control_plane.calls import PlatformCall
from control_plane.install import Install
from router import body, cors, respond
from router.locate import locate
from router.proxies import Proxies
from router.request_log import RequestLog
from router.routes import InstallCall, routes
from tenant_runtime.audit import refusals
from tenant_runtime.errors import Invalid, NotFound, Problem, Unauthenticated
from tenant_runtime.web.binding import bind
from tenant_runtime.web.call import Call, MethodNotAllowed, Visit
from tenant_runtime.web.table import Route

Methods = dict[str, Route]


class Dispatcher:
    def __init__(self, install: Install, proxies: Proxies, log: RequestLog) -> None:
        self._install = install
        self._proxies = proxies
        self._log = log
        self._in_flight = 0
        self._drained: asyncio.Event | None = None

    def application(self) -> web.Application:
        by_path: dict[str, Methods] = {}
        for route in routes:
            by_path.setdefault(route.path, {})[route.method] = route
        application = web.Application()
        add = partial(application.router.add_route, "*", expect_handler=body.invite)
        for path, methods in by_path.items():
            add(path, self._handler(path, methods))
        add(r"/{anything:[\s\S]*}", self._handler("-", {}))
        return application

    async def drain(self) -> None:
        """Wait for the requests in flight. From now on each reply closes its connection."""
        self._drained = asyncio.Event()
        if self._in_flight:
            await self._drained.wait()

    def _handler(
        self, path: str, methods: Methods
    ) -> Callable[[web.Request], Awaitable[web.StreamResponse]]:
        as_page = any(route.page for route in methods.values())

        async def handle(request: web.Request) -> web.StreamResponse:
            started = time.perf_counter()
            visit = Visit(request, f"req_{random.getrandbits(64):016x}")
            self._in_flight += 1
            try:
                response = await self._answer(visit, request, methods)
            except Exception as error:
                problem = respond.as_problem(visit, error)
                response = respond.to_problem(visit, problem, as_page=as_page)
            finally:
                self._in_flight -= 1
                if self._drained and not self._in_flight:
                    self._drained.set()
            if self._drained:
                response.force_close()
            self._log.add(visit, path, response.status, time.perf_counter() - started)
            return response

        return handle

    async def _answer(
        self, visit: Visit, request: web.Request, methods: Methods
    ) -> web.StreamResponse:
        route = methods.get(request.method)
        if route is None:
            if (asked := cors.preflight_method(visit)) in methods:
                return await self._preflight(visit, methods[asked])
            route = _get_for_head(visit, methods)
        if request.body_exists:
            visit.body = await body.read(request, route.max_body)
        if issubclass(route.context, Call):
            result = await self._call_tenant(visit, request, route)
        else:
            whole = InstallCall(visit, self._install, self._proxies)
            call = whole if route.context is InstallCall else visit
            result = await route.handler(call, **bind(route, visit, call, request.match_info))
        return respond.to_result(visit, result, route.status)

    async def _call_tenant(self, visit: Visit, request: web.Request, route: Route) -> object:
        install = self._install
        visit.address = self._proxies.client_address(request)
        found = locate(install, visit, self._proxies.host(request), route)
        async with install.pool.lease(found.record) as tenant:
            cors.allow_listed_origin(visit, route, tenant)
            if route.context is PlatformCall:
                call: Call = PlatformCall(visit, tenant, found.key, found.origin, install)
            else:
                call = Call(visit, tenant, found.key, found.origin)
            try:
                return await route.handler(call, **bind(route, visit, call, request.match_info))
            except (Invalid, Unauthenticated) as problem:
                if route.refusals:
                    await refusals.record(tenant, route.refusals, problem, call.visitor)
                raise

    async def _preflight(self, visit: Visit, route: Route) -> web.StreamResponse:
        try:
            found = locate(self._install, visit, self._proxies.host(visit.request), route)
        except Problem as problem:
            if problem.code != "tenant_required":
                raise
            cors.answer_preflight(visit, route, None)
        else:
            async with self._install.pool.lease(found.record) as tenant:
                cors.answer_preflight(visit, route, tenant)
        return respond.to_result(visit, None, 204)


def _get_for_head(visit: Visit, methods: Methods) -> Route:
    if not methods:
        raise NotFound("There is no such route. /openapi.json lists them.")
    if visit.request.method == "HEAD" and "GET" in methods:
        return methods["GET"]
    visit.reply_headers.append(("Allow", ", ".join(methods)))
    raise MethodNotAllowed(f"This route takes {' or '.join(methods)}.")
