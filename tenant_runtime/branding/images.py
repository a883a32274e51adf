"""Tells what an upload is from its content. It is also served so that it cannot run anything."""

import re
from xml.parsers import expat

from tenant_runtime.branding.model import Logo
from tenant_runtime.errors import Invalid
from tenant_runtime.web.call import TooLarge

MAX_BYTES = 512 * 1024

_SIGNATURES = {
    "image/png": rb"\x89PNG\r\n\x1a\n....IHDR.*IEND....",
    "image/jpeg": rb"\xff\xd8\xff.*\xff\xd9\x00*",
    "image/gif": rb"GIF8[79]a.*;",
    "image/webp": rb"RIFF....WEBPVP8.*",
    "image/x-icon": rb"\x00\x00\x01\x00[^\x00]\x00.{16,}",
}
_ACTIVE = {"script", "foreignobject", "iframe", "embed", "object", "a", "set", "animate", "handler"}


def checked(content: bytes) -> Logo:
    if len(content) > MAX_BYTES:
        raise TooLarge(f"A logo is at most {MAX_BYTES} bytes.")
    for media_type, signature in _SIGNATURES.items():
        if re.fullmatch(signature, content, re.DOTALL):
            return Logo(media_type, content)
    _require_still_svg(content)
    return Logo("image/svg+xml", content)


def _require_still_svg(content: bytes) -> None:
    seen: list[str] = []

    def element(name: str, attributes: dict[str, str]) -> None:
        seen.append(name)
        if name.rpartition(" ")[2].lower() in _ACTIVE or "/xhtml" in name:
            raise _active()
        for attribute, value in attributes.items():
            local = attribute.rpartition(" ")[2].lower()
            if local.startswith("on") or (
                local == "href" and not value.startswith(("#", "data:image/"))
            ):
                raise _active()

    def refuse(*_: object) -> None:
        raise _active()

    parser = expat.ParserCreate(namespace_separator=" ")
    parser.StartElementHandler = element
    parser.EntityDeclHandler = parser.ProcessingInstructionHandler = refuse
    try:
        parser.Parse(content, True)
    except (expat.ExpatError, LookupError, ValueError) as error:
        if b"<svg" in content:
            raise Invalid(
                f"The SVG cannot be read: {error}. Save it again in UTF-8.", code="invalid_image"
            ) from None
        seen.clear()
    if seen[:1] != ["http://www.w3.org/2000/svg svg"]:
        raise Invalid(
            "Send a whole PNG, JPEG, GIF, WebP, ICO or SVG image as the body.", code="invalid_image"
        )


def _active() -> Invalid:
    return Invalid("An SVG logo cannot hold scripts, links or entities.", code="invalid_image")
