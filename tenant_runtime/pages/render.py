"""Turns a `Page` into HTML, and says what a browser may do with it."""

import hashlib
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import jinja2

from tenant_runtime.passwords import policy
from tenant_runtime.web.replies import Page

_HERE = Path(__file__).parent
_POLICY = (
    "default-src 'none'; style-src 'self'; script-src 'self'; connect-src 'self'; "
    "img-src 'self' data: https:; base-uri 'none'; frame-ancestors 'none'"
)

ASSETS = {path.name: path.read_bytes() for path in sorted((_HERE / "assets").iterdir())}


def html(page: Page, brand: Mapping[str, object]) -> str:
    return template(page.template, {"look": None, **brand, **page.values, "problem": page.problem})


def template(name: str, values: Mapping[str, object]) -> str:
    return _templates().get_template(name).render(values)


def headers(page: Page) -> list[tuple[str, str]]:
    # Chromium holds every redirect after a form to `form-action`, other sites' own included.
    # No list can foresee those, so a page that leads away goes without.
    content_policy = _POLICY if page.leads_away else f"{_POLICY}; form-action 'self'"
    return [
        ("Content-Security-Policy", content_policy),
        ("X-Frame-Options", "DENY"),
        ("Referrer-Policy", "same-origin"),  # With `no-referrer`, forms would send `Origin: null`.
    ]


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE / "templates"),
        autoescape=jinja2.select_autoescape(["html"]),
        auto_reload=False,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["assets_version"] = hashlib.sha256(b"".join(ASSETS.values())).hexdigest()[
        :10
    ]
    environment.globals["min_length"] = policy.MIN_LENGTH
    return environment
