"""A tenant's brand. Each value has a shape that keeps it text, wherever it is put."""

from typing import Annotated, Literal

import msgspec
from msgspec import UNSET, Meta, UnsetType

from tenant_runtime.users import emails
from tenant_runtime.validation import Name, Strict

Colour = Annotated[str, Meta(pattern=r"^#([0-9a-fA-F]{3}){1,2}$(?!\n)")]
Link = Annotated[str, Meta(max_length=1000, pattern=r"^https?://[!#-&(-;=?-\[\]-~]+$(?!\n)")]
_FONT = r"""(?:[\w-][\w -]*|"[\w -]+"|'[\w -]+')"""
Fonts = Annotated[str, Meta(max_length=200, pattern=rf"^{_FONT}(?:, ?{_FONT})*$(?!\n)")]
Radius = Annotated[int, Meta(ge=0, le=9999)] | Annotated[str, Meta(pattern=r"^[0-9]{1,4}px$(?!\n)")]
CardStyle = Literal["flat", "elevated"]
Slot = Literal["logo", "logo_dark", "favicon"]


class Branding(msgspec.Struct, kw_only=True):
    company_name: str | None = None
    support_email: str | None = None
    homepage_url: str | None = None
    privacy_policy_url: str | None = None
    terms_url: str | None = None
    logo_url: str | None = None
    logo_dark_url: str | None = None
    favicon_url: str | None = None
    primary_color: str | None = None
    secondary_color: str | None = None
    background_color: str | None = None
    text_color: str | None = None
    font_family: str | None = None
    button_radius: int | str | None = None
    card_style: CardStyle = "elevated"
    white_label: bool = False


class BrandingChange(Strict):
    company_name: Name | UnsetType | None = UNSET
    support_email: str | UnsetType | None = UNSET
    homepage_url: Link | UnsetType | None = UNSET
    privacy_policy_url: Link | UnsetType | None = UNSET
    terms_url: Link | UnsetType | None = UNSET
    logo_url: Link | UnsetType | None = UNSET
    logo_dark_url: Link | UnsetType | None = UNSET
    favicon_url: Link | UnsetType | None = UNSET
    primary_color: Colour | UnsetType | None = UNSET
    secondary_color: Colour | UnsetType | None = UNSET
    background_color: Colour | UnsetType | None = UNSET
    text_color: Colour | UnsetType | None = UNSET
    font_family: Fonts | UnsetType | None = UNSET
    button_radius: Radius | UnsetType | None = UNSET
    card_style: CardStyle | UnsetType = UNSET
    white_label: bool | UnsetType = UNSET

    def __post_init__(self) -> None:
        if isinstance(self.support_email, str):
            self.support_email = emails.checked(self.support_email)


class Which(msgspec.Struct):
    kind: Slot = "logo"


class Logo(msgspec.Struct):
    media_type: str
    content: bytes
