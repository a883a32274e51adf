"""A provider, and a person's identity at one."""

from datetime import datetime
from typing import Annotated, Literal

import msgspec
from msgspec import UNSET, Meta, UnsetType

from tenant_runtime.clients.model import Word, Words
from tenant_runtime.validation import Name, Strict

ProviderType = Literal["oidc", "oauth2", "google", "github", "microsoft"]
Authentication = Literal["client_secret_basic", "client_secret_post"]
Slug = Annotated[str, Meta(max_length=40, pattern=r"^[a-z0-9]+(-[a-z0-9]+)*$(?!\n)")]
Url = Annotated[str, Meta(max_length=1000, pattern=r"^https?://[!-\"$-~]+$(?!\n)")]
Secret = Annotated[str, Meta(max_length=4000, pattern=r"^[ -~]+$(?!\n)")]


class Claims(Strict, kw_only=True):
    """Where the provider puts each fact. A dot steps into an object."""

    subject: Word = "sub"
    email: Word = "email"
    email_verified: Word = "email_verified"
    name: Word = "name"
    picture: Word = "picture"


class Configuration(msgspec.Struct, kw_only=True):
    type: ProviderType
    name: Name
    client_id: Word
    authorization_endpoint: Url
    token_endpoint: Url
    userinfo_endpoint: Url | None = None
    emails_endpoint: Url | None = None
    issuer: Url | None = None
    jwks_uri: Url | None = None
    token_endpoint_auth_method: Authentication = "client_secret_post"
    scopes: Words = []
    claims: Claims = msgspec.field(default_factory=Claims)
    trust_email: bool = False
    disabled: bool = False


class Provider(Configuration, kw_only=True):
    id: str
    slug: str


class ShownProvider(Provider, kw_only=True):
    redirect_uri: str
    """What to register at the provider."""


class ProviderChange(Strict):
    """Whatever says who a subject is cannot change, or one person could become another."""

    name: Name | UnsetType = UNSET
    client_id: Word | UnsetType = UNSET
    client_secret: Secret | UnsetType = UNSET
    token_endpoint_auth_method: Authentication | UnsetType = UNSET
    scopes: Words | UnsetType = UNSET
    trust_email: bool | UnsetType = UNSET
    disabled: bool | UnsetType = UNSET


class NewProvider(ProviderChange, kw_only=True):
    type: ProviderType
    client_id: Word
    slug: Slug | UnsetType = UNSET
    issuer: Url | UnsetType = UNSET
    directory: Annotated[str, Meta(pattern=r"^[0-9a-z-]{1,36}$(?!\n)")] = "common"
    """For Microsoft: `common`, `organizations`, `consumers` or a directory's id."""
    authorization_endpoint: Url | UnsetType = UNSET
    token_endpoint: Url | UnsetType = UNSET
    userinfo_endpoint: Url | UnsetType = UNSET
    emails_endpoint: Url | UnsetType = UNSET
    claims: Claims | UnsetType = UNSET


class Person(msgspec.Struct, kw_only=True):
    """What a provider says of someone."""

    subject: str
    email: str | None
    email_proven: bool
    """The provider says that it is verified, and is trusted for that."""
    name: str | None
    picture: str | None
    tokens: bytes


class Identity(msgspec.Struct):
    id: str
    provider_id: str
    provider_name: str
    email: str | None
    created_at: datetime
