"""The settings, their defaults, and the changes that may be made to them."""

import re
from typing import Annotated, Literal

import msgspec
from msgspec import UNSET, Meta, UnsetType

from tenant_runtime.clock import DAY, MINUTE
from tenant_runtime.errors import Invalid
from tenant_runtime.validation import Strict

SignupMode = Literal["open", "invite_only"]

_ORIGIN = re.compile(r"([a-z][a-z0-9+.-]*)://([a-z0-9._-]+|\[[0-9a-f:]+\])(:\d{1,5})?/?", re.ASCII)
_DEFAULT_PORTS = {"http": ":80", "https": ":443"}


class Settings(msgspec.Struct, frozen=True, kw_only=True):
    signup_mode: SignupMode = "open"
    session_ttl: int = DAY
    access_token_ttl: int = 15 * MINUTE
    offline_token_ttl: int = 30 * DAY
    refresh_retry_window: int = 10
    allowed_origins: list[str] = []


class SettingsChange(Strict):
    signup_mode: SignupMode | UnsetType = UNSET
    session_ttl: Annotated[int, Meta(ge=1, le=400 * DAY)] | UnsetType = UNSET
    access_token_ttl: Annotated[int, Meta(ge=1, le=DAY)] | UnsetType = UNSET
    offline_token_ttl: Annotated[int, Meta(ge=1, le=400 * DAY)] | UnsetType = UNSET
    refresh_retry_window: Annotated[int, Meta(ge=0, le=MINUTE)] | UnsetType = UNSET
    allowed_origins: Annotated[list[str], Meta(max_length=100)] | UnsetType = UNSET

    def __post_init__(self) -> None:
        if self.allowed_origins is not UNSET:
            self.allowed_origins = [_as_browsers_send(origin) for origin in self.allowed_origins]


def _as_browsers_send(origin: str) -> str:
    parts = _ORIGIN.fullmatch(origin.lower()) if len(origin) <= 300 else None
    if not parts:
        raise Invalid(
            f"`allowed_origins`: {origin[:100]!r} is not an origin. Write a scheme and a host, "
            "with no path or wildcard, such as https://app.example.com.",
            field="allowed_origins",
        )
    scheme, host, port = parts.groups("")
    return f"{scheme}://{host}{'' if port == _DEFAULT_PORTS.get(scheme) else port}"
