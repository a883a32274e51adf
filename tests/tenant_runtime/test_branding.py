from base64 import b64decode

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tenant_runtime.branding.colours import contrast
from tenant_runtime.branding.look import Look
from tenant_runtime.branding.model import Branding
from tests.support.tenants import EMAIL

PNG = b64decode(
    "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNkYPhfDwAChwGA60e6kgAAAABJRU5ErkJggg=="
)
COLOURS = st.none() | st.integers(0, 0xFFFFFF).map("#{:06x}".format)


def svg(inside="", attributes=""):
    return f'<svg xmlns="http://www.w3.org/2000/svg" {attributes}>{inside}</svg>'.encode()


async def test_anyone_may_fetch_and_cache_a_brand(server, acme, globex):
    brand = {
        "company_name": "Acme Ltd",
        "primary_color": "#f50",
        "button_radius": 0,
        "font_family": '"Open Sans", serif',
    }
    stored = (await acme.admin.put("/admin/branding", brand)).ok()
    assert stored | brand == stored
    for caller in (server.http, acme.http):
        reply = await caller.get("/branding/acme")
        assert (reply.ok(), reply.headers["Cache-Control"]) == (stored, "public, max-age=60")
    (await globex.http.get("/branding/acme")).refused(403, "tenant_mismatch")
    css = (await acme.http.get("/branding/acme/style.css")).text
    assert all(each in css for each in ("--brand: #f50;", "--radius: 0px;", '"Open Sans", serif'))
    assert (await acme.admin.put("/admin/branding", {"company_name": None})).ok()[
        "company_name"
    ] == "acme"


@pytest.mark.parametrize(
    "change",
    [
        {"primary_color": "red; background: url(//evil.example)"},
        {"text_color": "#fff\n"},
        {"font_family": "x; } body { display: none"},
        {"font_family": '"unclosed'},
        {"button_radius": "8px; color: red"},
        {"logo_url": "javascript:alert(1)"},
        {"terms_url": 'https://a.example/"onclick="x'},
        {"support_email": "a@example.com\r\nBcc: b@example.com"},
        {"card_style": "fancy"},
    ],
    ids=str,
)
async def test_a_value_that_could_be_more_than_text_is_refused(acme, change):
    assert (await acme.admin.put("/admin/branding", change)).status == 400


@settings(derandomize=True, database=None, deadline=None, max_examples=300)
@given(COLOURS, COLOURS, COLOURS, COLOURS)
def test_text_is_readable_on_any_colours(primary, secondary, background, text):
    brand = Branding(
        primary_color=primary,
        secondary_color=secondary,
        background_color=background,
        text_color=text,
    )
    colour = Look(brand, "").light
    pairs = [
        ("on-brand", "brand"),
        ("on-page", "page"),
        ("danger", "danger-wash"),
        ("danger", "card"),
    ]
    for ink, paper in [*pairs, *((ink, "card") for ink in ("text", "quiet", "link"))]:
        assert contrast(colour[ink], colour[paper]) >= 4.5, (ink, paper)


@pytest.mark.parametrize(
    ("content", "media_type"), [(PNG, "image/png"), (svg("<circle r='1'/>"), "image/svg+xml")]
)
async def test_a_logo_is_kept_in_the_file_and_served_inert(acme, content, media_type):
    lying = {"Content-Type": "text/html"}
    brand = (await acme.admin.post("/admin/branding/logo", data=content, headers=lying)).ok()
    served = await acme.http.get(brand["logo_url"])
    assert (served.body, served.headers["Content-Type"]) == (content, media_type)
    assert "sandbox" in served.headers["Content-Security-Policy"]
    assert 'src="/branding/acme/logo?v=' in (await acme.http.get("/login")).text
    assert (await acme.admin.put("/admin/branding", brand)).ok() == brand
    (await acme.admin.put("/admin/branding", {"logo_url": None})).ok()
    assert acme.sql("SELECT * FROM logos") == []


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"<html><script>alert(1)</script></html>",
        PNG[:-20],
        PNG + b"<script>alert(1)</script>",
        svg("<script>alert(1)</script>"),
        svg(attributes='onload="alert(1)"'),
        svg('<image href="https://evil.example/x"/>'),
        svg("<foreignObject/>"),
        b'<!DOCTYPE svg [<!ENTITY a "b">]>' + svg("&a;"),
        svg("<script>alert(1)</script>").decode().encode("utf-16"),
    ],
    ids=range(10),
)
async def test_what_is_no_still_image_is_refused(acme, content):
    (await acme.admin.post("/admin/branding/logo", data=content)).refused(400, "invalid_image")


async def test_an_svg_that_cannot_be_read_says_where(acme):
    reply = await acme.admin.post("/admin/branding/logo", data=svg("é").decode().encode("latin-1"))
    reply.refused(400, "invalid_image", "line 1")


async def test_a_logo_has_a_size_limit(acme):
    (await acme.admin.post("/admin/branding/logo", data=svg(" " * 600_000))).refused(
        413, "body_too_large"
    )


@pytest.mark.parametrize(
    "name",
    ["A\r\nBcc: evil@example.com", "=?utf-8?q?A=0D=0ABcc:_evil@example.com?=", '"<b>Añá</b>", x@y'],
)
async def test_a_name_stays_text_in_mail(acme, ana, name):
    await acme.admin.put("/admin/branding", {"company_name": name})
    await acme.http.post("/auth/magic/start", {"email": EMAIL})
    mail = await acme.next_mail()
    assert mail.message["Bcc"] is None
    assert [each.addr_spec for each in mail.message["From"].addresses] == ["no-reply@localhost"]
    assert "<b>" not in mail.html
    assert mail.token


async def test_white_label_leaves_no_trace(acme, ana):
    async def everything():
        await acme.http.post("/auth/magic/start", {"email": EMAIL})
        browser, paths = await acme.signed_in_browser(), ["/signup", "/account", "/magic?token=x"]
        paths += ["/assets/style.css", "/assets/passkeys.js", "/branding/acme/style.css"]
        replies = [await browser.get(path) for path in paths]
        return [
            (await acme.next_mail()).raw.decode(),
            *(f"{each.headers}{each.text}" for each in replies),
        ]

    assert sum("freehold" in each.lower() for each in await everything()) == 4
    await acme.admin.put("/admin/branding", {"white_label": True})
    assert not [each for each in await everything() if "freehold" in each.lower()]
