"""E-mail addresses: which are valid, and which are the same."""

import re
import unicodedata
from contextlib import suppress
from functools import lru_cache

import email_validator

from tenant_runtime.errors import Invalid

MAX_LENGTH = 320

_DOMAIN = re.compile(r"[a-z0-9-]{1,63}(\.[a-z0-9-]{1,63})+")
_USUAL = re.compile(r"(?=[^@]{1,64}@)[\w+-]+(\.[\w+-]+)*@(?P<domain>[\w.-]+)", re.ASCII)
"""Valid if its domain is. Checking that is most of the work, and an import has few."""

# Companies do keep their people under names such as corp.local.
email_validator.SPECIAL_USE_DOMAIN_NAMES.clear()


def checked(address: str, field: str = "email") -> str:
    """The address as typed, less the space around it."""
    address = address.strip()
    usual = len(address) <= 254 and _USUAL.fullmatch(address)
    if not (usual and _takes_mail(usual["domain"])):
        _parsed(address, field)
    return address


def normalised(address: str) -> str:
    """The form that all spellings of one address share. It is hashed, so it can never change."""
    address = address.strip()[: MAX_LENGTH + 1]  # Longer is nobody's, and slow to normalise.
    if not address.isascii():
        with suppress(Invalid):  # Then it is nobody's, and will match nobody.
            address = deliverable(address)
    return fold(address)


def deliverable(address: str) -> str:
    """With its domain in ASCII, as most mail servers need it."""
    parsed = _parsed(address)
    return f"{parsed.local_part}@{parsed.ascii_domain}"


def domain_of(address: str | None) -> str:
    return normalised(address or "").rpartition("@")[2]


def checked_domain(domain: str, field: str) -> str:
    """As `domain_of` gives it."""
    plain = normalised(f"a@{domain.strip().removeprefix('@')}").partition("@")[2]
    if not _DOMAIN.fullmatch(plain):
        raise Invalid(
            f"`{field}`: {domain[:100]!r} is not a domain, like example.com.", field=field
        )
    return plain


def fold(text: str) -> str:
    return unicodedata.normalize("NFC", text).lower()


@lru_cache(maxsize=4096)
def _takes_mail(domain: str) -> bool:
    with suppress(Invalid):
        return bool(_parsed(f"a@{domain}"))
    return False


def _parsed(address: str, field: str = "email") -> email_validator.ValidatedEmail:
    try:
        if not address:
            raise email_validator.EmailSyntaxError("It is missing.")
        if len(address) > MAX_LENGTH:
            raise email_validator.EmailSyntaxError("It is too long.")
        if "=?" in address:  # In a mail header this is decoded, and could start another header.
            raise email_validator.EmailSyntaxError("It cannot hold the signs =? together.")
        return email_validator.validate_email(address, check_deliverability=False)
    except email_validator.EmailNotValidError as error:
        raise Invalid(
            f"That e-mail address is not valid. {error}", code="invalid_email", field=field
        ) from None
