"""A tenant as the registry knows it."""

from datetime import datetime
from typing import Annotated, Literal, get_args

import msgspec
from msgspec import UNSET, Meta, UnsetType

from tenant_runtime.errors import Forbidden, Invalid, Moved, NotFound, Unavailable
from tenant_runtime.limits import Limits
from tenant_runtime.listing import Paging
from tenant_runtime.storage import state
from tenant_runtime.tenant import TenantInfo
from tenant_runtime.validation import Name, Strict

Chosen = Literal["active", "suspended", "deleted"]
InTransit = Literal["moving", "moved", "arriving"]
Status = Literal[Chosen, InTransit]
PlanName = Literal["free", "pro", "enterprise"]
Region = Annotated[str, Meta(max_length=63, pattern=r"^[a-z0-9]+(-[a-z0-9]+)*$(?!\n)")]

DEFAULT_REGION = "default"
"""The data directory. A record has null for it."""


def region_named(name: str | None) -> str | None:
    return None if name == DEFAULT_REGION else name


def no_such_tenant(reference: str) -> NotFound:
    return NotFound(f"There is no tenant {reference[:100]!a}.", code="tenant_not_found")


class TenantRecord(TenantInfo, frozen=True, kw_only=True):
    status: Status = "active"
    plan: PlanName = "free"
    parent_id: str | None = None
    region: str | None = None
    team_id: str | None = None
    sandbox_of: str | None = None
    """The tenant whose sandbox it is, and whose name, status, plan, limits and team it has."""
    limits: Limits = msgspec.field(default_factory=Limits)
    suspended_by: str | None = None
    """The ancestor whose suspension reaches it."""
    schema_version: int
    migration_error: str | None = None
    moved_to: str | None = None
    created_at: datetime
    updated_at: datetime

    @property
    def is_served(self) -> bool:
        return self.status in ("active", "moving") and not self.suspended_by

    @property
    def in_transit(self) -> bool:
        return self.status in get_args(InTransit)

    def require_no_sandbox(self) -> None:
        if self.sandbox_of:
            raise Invalid(
                f"`{self.slug}` is a sandbox, and follows its tenant. Name the tenant.",
                code="is_sandbox",
            )

    def require_served(self) -> None:
        if self.is_served:
            return
        if self.status == "suspended" or (self.suspended_by and self.status != "deleted"):
            raise Forbidden(
                "This tenant is suspended, or one above it is.", code="tenant_suspended"
            )
        self.require_at_rest()
        raise no_such_tenant(self.slug)

    def require_at_rest(self) -> None:
        if self.status == "moving":
            raise state.fenced()
        if self.status == "moved":
            raise Moved(f"The tenant `{self.slug}` has moved to {self.moved_to}.")
        if self.status == "arriving":
            raise Unavailable(f"The tenant `{self.slug}` is arriving.", code="tenant_unavailable")


class Terms(Strict):
    """What the platform decides about a tenant, at first or later."""

    name: Name | UnsetType = UNSET
    plan: PlanName | UnsetType = UNSET
    parent_id: str | UnsetType | None = UNSET
    region: Region | UnsetType | None = UNSET
    limits: Limits | UnsetType = UNSET


class NewTenant(Terms, kw_only=True):
    slug: str | None = None
    team_id: str | None = None


class TenantChange(Terms, kw_only=True):
    status: Chosen | UnsetType = UNSET


class Credentials(msgspec.Struct):
    publishable_key: str
    secret_key: str


class Provisioned(msgspec.Struct):
    tenant: TenantRecord
    credentials: Credentials


class TenantQuery(Paging, kw_only=True):
    status: Status | None = None
    """Left out, all but the deleted."""
    search: Annotated[str, Meta(max_length=200)] = ""
    """A part of the name or the slug."""
    parent_id: str = ""
    """Only its children, or with `none` only those that have no parent."""
