"""Turns a `Page` into HTML, and says what a browser may do with it."""

import hashlib
from functools import cache
from pathlib import Path

import jinja2

from tenant_runtime.web.replies import Page

_HERE = Path(__file__).parent
_POLICY = (
    "default-src 'none'; style-src 'self'; img-src data:; base-uri 'none'; frame-ancestors 'none'"
)

STYLESHEET = (_HERE / "style.css").read_text(encoding="utf-8")


def html(page: Page, tenant_name: str | None) -> str:
    template = _templates().get_template(page.template)
    return template.render(page.values, problem=page.problem, tenant_name=tenant_name)


def headers(page: Page) -> list[tuple[str, str]]:
    # Chromium holds every redirect after a form to `form-action`, the client's own included.
    # No list can foresee those, so a page that leads to a client goes without.
    policy = _POLICY if page.leads_to_client else f"{_POLICY}; form-action 'self'"
    return [
        ("Content-Security-Policy", policy),
        ("X-Frame-Options", "DENY"),
        ("Referrer-Policy", "same-origin"),  # With `no-referrer`, forms would send `Origin: null`.
    ]


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        auto_reload=False,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals["style_version"] = hashlib.sha256(STYLESHEET.encode()).hexdigest()[:10]
    return environment
