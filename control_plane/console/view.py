"""What a screen and its template are handed: the user, the tenant, and ways to ask the API."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

import msgspec

from control_plane.calls import PlatformCall
from control_plane.console.actions import Action, Attempt, digest
from control_plane.console.api import Api
from control_plane.console.fields import Field
from control_plane.dashboard.guards import tenant_for
from control_plane.dashboard.house import HOME
from control_plane.dashboard.rights import Rights, tenant_ref
from tenant_runtime.errors import Invalid, NotFound, Problem
from tenant_runtime.tenant import Tenant
from tenant_runtime.users import store as users
from tenant_runtime.validation import require_text
from tenant_runtime.web.replies import with_query

TEMPLATES = Path(__file__).with_name("templates")

_USED_ONCE = ("done", "code", "state", "iss", "error", "error_description")


@dataclass
class Rows:
    """One page of a list."""

    data: list[Any]
    next_url: str | None = None
    first_url: str | None = None
    is_filtered: bool = False
    problem: Problem | None = None


@dataclass
class Form:
    id: str
    action: Action
    is_allowed: bool
    fields: list[Field]
    texts: dict[str, str]
    before: str
    attempt: Attempt | None
    """If this is the form that was just sent."""


class Console:
    def __init__(
        self, call: PlatformCall, rights: Rights, api: Api, actions: dict[str, Action]
    ) -> None:
        require_text([call.http.path, call.http.query])
        self.call, self.rights, self.api, self.actions = call, rights, api, dict(actions)
        self.tenant, self.path = call.reached, call.http.path
        self.user = users.get(call.tenant.db, rights.user_id)
        self.query = {name: values[0] for name, values in call.http.query.items()}
        self.attempt: Attempt | None = None

    @property
    def base(self) -> str:
        return f"{HOME}/tenants/{self.tenant.slug}" if self.tenant else HOME

    def url(self, *steps: str) -> str:
        return "/".join([self.base, *(quote(step, safe="") for step in steps)])

    def api_url(self, path: str, **more: str) -> str:
        """For a download, with the page's filters."""
        filters = {n: v for n, v in self.query.items() if n not in (*_USED_ONCE, "cursor")}
        return with_query(f"/api/applications/{self.path['tenant']}/{path}", **filters | more)

    def here(self, /, **changes: str) -> str:
        kept = {name: value for name, value in self.query.items() if name not in _USED_ONCE}
        return with_query(self.call.http.request.rel_url.raw_path, **kept | changes)

    def may(self, permission: str) -> bool:
        """On the page's tenant, by the platform's rules."""
        return self.tenant is not None and self.rights.may(permission, tenant_ref(self.tenant))

    def result_of(self, *names: str) -> Any:
        return self.attempt.result if self.attempt and self.attempt.name in names else None

    async def rows(
        self,
        path: str,
        *filters: str,
        cursor: str = "cursor",
        where: dict[str, str] | None = None,
        **given: str,
    ) -> Rows:
        """`filters` and `cursor` are names in the page's query."""
        asked = {name: self.query[name] for name in filters if name in self.query} | (where or {})
        at = self.query.get(cursor, "")
        try:
            names = self.api.route(f"GET {path}").path_names
            query = {name: value for name, value in given.items() if name not in names} | asked
            page = await self.api.send(f"GET {path}", path=given, query=query | {"cursor": at})
        except (Invalid, NotFound) as problem:
            if not (asked or at):
                raise
            return Rows([], None, self.here(**{cursor: ""}) if at else None, True, problem)
        next_url = page.next_cursor and self.here(**{cursor: page.next_cursor})
        return Rows(page.data, next_url, self.here(**{cursor: ""}) if at else None, bool(asked))

    @asynccontextmanager
    async def inside(self, permission: str) -> AsyncIterator[Tenant]:
        """The page's tenant itself, for the little that no route gives."""
        record = tenant_for(self.call, self.rights, self.path["tenant"], permission)
        record.require_served()
        async with self.call.install.pool.lease(record) as tenant:
            yield tenant

    def form(self, name: str, at: dict[str, str], edits: Any = None, starts: Any = None) -> Form:
        action = self.actions[name]
        id = f"{name}-{digest('', repr(sorted(at.items())))[:8]}"
        fields, values = action.fields_for(self.api), msgspec.to_builtins(edits or starts or {})
        texts = {each.name: each.text_of(values) for each in fields}
        before = " ".join(digest(*each) for each in texts.items()) if edits else ""
        attempt = self.attempt if self.attempt and self.attempt.form_id == id else None
        if attempt and (attempt.problem or (starts is not None and attempt.action.shows_result)):
            texts |= {f.name: attempt.typed.get(f.name, "") for f in fields if f.kind != "secret"}
            before = " ".join(attempt.before)
        return Form(id, action, self.api.may(action.route, **at), fields, texts, before, attempt)
