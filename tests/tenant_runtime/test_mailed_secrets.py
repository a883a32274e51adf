"""Magic links and codes, verification, reset, change of address and invitations."""

import asyncio

import pytest

from tenant_runtime.challenges import limits
from tests.support.passkeys import Authenticator
from tests.support.tenants import EMAIL, PASSWORD

OTHER_PASSWORD = "quite another phrase"


async def ask(tenant, path="/auth/magic/start", email=EMAIL):
    (await tenant.http.post(path, {"email": email})).ok()
    return await tenant.next_mail()


async def sign_up(tenant, via=None):
    return await (via or tenant.http).post("/auth/signup", {"email": EMAIL, "password": PASSWORD})


async def test_a_link_works_once_even_when_sent_many_times_at_once(acme, ana):
    mail = await ask(acme)
    use = [acme.http.post("/auth/magic/verify", {"token": mail.token}) for _ in range(8)]
    assert sorted(reply.status for reply in await asyncio.gather(*use)) == [200] + [401] * 7
    by_code = await acme.http.post("/auth/magic/verify", {"email": EMAIL, "code": mail.code})
    by_code.refused(401, "invalid_code")


async def test_a_code_allows_five_attempts_and_fifteen_minutes(acme, ana, clock):
    async def type_in(code):
        return await acme.http.post(
            "/auth/magic/verify", {"email": "ANA@example.com", "code": code}
        )

    for wrong_first, waiting, status in ((4, 899, 200), (5, 0, 401), (0, 900, 401)):
        mail = await ask(acme)
        await asyncio.gather(*(type_in("wrong") for _ in range(wrong_first)))
        clock.advance(waiting)
        assert (await type_in(f"{mail.code[:3]} {mail.code[3:]}")).status == status


@pytest.mark.parametrize("path", ["/auth/magic/start", "/auth/password/forgot"])
async def test_neither_the_answer_nor_the_limit_shows_an_account(acme, ana, path):
    await acme.configure(signup_mode="invite_only")
    answers = {}
    for email in (EMAIL, "nobody@example.com"):
        replies = [await acme.http.post(path, {"email": email}) for _ in range(7)]
        answers[email] = [(reply.status, reply.body) for reply in replies]
    assert answers[EMAIL] == answers["nobody@example.com"]
    assert [status for status, _ in answers[EMAIL]] == [200] * 5 + [429] * 2
    assert [mail.to for mail in await acme.new_mail()] == [EMAIL] * 5


async def test_one_address_cannot_mail_the_world(acme):
    asking = (
        acme.http.post("/auth/password/forgot", {"email": f"u{number}@example.com"})
        for number in range(limits.MAILS_PER_ADDRESS + 3)
    )
    assert [reply.status for reply in await asyncio.gather(*asking)].count(429) == 3


async def test_a_scanner_uses_nothing_up(acme, ana):
    await acme.admin.post("/admin/invitations", {"email": "bo@example.com"})
    mails = [await acme.next_mail(), await ask(acme), await ask(acme, "/auth/password/forgot")]
    await acme.http.bearing((await acme.login())["access_token"]).post("/auth/email/verify/start")
    mails.append(await acme.next_mail())
    before = acme.sql("SELECT * FROM challenges"), acme.sql("SELECT * FROM sessions")
    for mail in mails:
        assert (await acme.http.request("HEAD", mail.link)).status == 200
        page = await acme.http.get(mail.link)
        page.shows(200, "<button")
        assert "<script" not in page.text
    assert (acme.sql("SELECT * FROM challenges"), acme.sql("SELECT * FROM sessions")) == before


async def test_a_token_serves_only_its_own_purpose(acme, ana):
    magic, reset = await ask(acme), await ask(acme, "/auth/password/forgot")
    for path, mail in (
        ("/auth/password/reset", magic),
        ("/auth/magic/verify", reset),
        ("/auth/email/verify", magic),
        ("/auth/invitations/accept", magic),
    ):
        reply = await acme.http.post(path, {"token": mail.token, "password": OTHER_PASSWORD})
        reply.refused(401, "expired_or_used")


async def test_links_come_from_the_stored_url_and_go_to_the_address_on_record(acme):
    await acme.add_user("Ana@Example.com")
    spoofed = acme.http.sending({"Host": "acme.localhost:1", "X-Forwarded-Proto": "https"})
    (await spoofed.post("/auth/magic/start", {"email": "ana@example.com"})).ok()
    mail = await acme.next_mail()
    assert (mail.to, str(mail.link.origin())) == ("Ana@example.com", acme.url)
    assert (await acme.magic("ANA@EXAMPLE.COM")).ok()["user"]["email"] == "Ana@Example.com"


async def test_signing_up_sends_a_link_that_confirms_the_address(acme):
    (await sign_up(acme)).ok(201)
    token = {"token": (await acme.next_mail()).token}
    assert (await acme.http.post("/auth/email/verify", token)).ok()["user"]["email_verified"]
    (await acme.http.post("/auth/email/verify", token)).refused(401, "expired_or_used")
    await acme.login()


async def test_where_it_must_be_confirmed_signing_up_does_not_show_an_account(acme):
    await acme.configure(require_verified_email=True)
    first, confirmation = await sign_up(acme), await acme.next_mail()
    again, notice = await sign_up(acme), await acme.next_mail()
    first.refused(403, "email_unverified")
    assert (again.status, again.body) == (first.status, first.body)
    assert "has an account already" in notice.text
    (await acme.try_login()).refused(403, "email_unverified")
    (await acme.http.post("/auth/email/verify", {"token": confirmation.token})).ok()
    await acme.login()


async def test_a_reset_ends_all_sessions_and_other_links(acme, ana):
    tokens, earlier = await acme.login(), await ask(acme, "/auth/password/forgot")
    token = (await ask(acme, "/auth/password/forgot")).token

    async def reset(token, password=OTHER_PASSWORD):
        return await acme.http.post("/auth/password/reset", {"token": token, "password": password})

    (await reset(token, "password123")).refused(400, "weak_password")
    (await reset(token)).ok()
    assert [(await reset(each)).status for each in (token, earlier.token)] == [401, 401]
    assert (await acme.whoami(tokens["access_token"])).status == 401
    assert [(await acme.try_login(password=p)).status for p in (PASSWORD, OTHER_PASSWORD)] == [
        401,
        200,
    ]


@pytest.mark.parametrize("arrives_by", ["link", "reset"])
async def test_whoever_registered_an_address_first_keeps_no_way_in(acme, upstream, arrives_by):
    await upstream.add_to(acme)
    squatter, device = acme.http.as_browser().sending({"Origin": acme.url}), Authenticator(acme.url)
    tokens = (await sign_up(acme, squatter)).ok(201)
    await device.register(squatter)
    upstream.claims = {"email": "squatter@example.com"}
    assert (await squatter.get(await upstream.begin(squatter, link=True))).status == 303
    await acme.new_mail()
    (await squatter.post("/auth/email/change", {"email": "squatter@example.com"})).ok()
    pending_change = await acme.next_mail()

    if arrives_by == "link":
        owner = (await acme.magic()).ok()["user"]
    else:
        token = (await ask(acme, "/auth/password/forgot")).token
        await acme.http.post("/auth/password/reset", {"token": token, "password": OTHER_PASSWORD})
        owner = (await acme.try_login(password=OTHER_PASSWORD)).ok()["user"]

    assert owner["email_verified"]
    for reply in (
        await squatter.get("/sessions/current"),
        await acme.refresh(tokens["refresh_token"]),
        await acme.try_login(),
        await device.sign_in(acme.http),
        await acme.http.post("/auth/email/verify", {"token": pending_change.token}),
    ):
        assert reply.status == 401
    by_provider = await upstream.sign_in(acme, email="squatter@example.com")
    assert by_provider.ok()["user"]["id"] != owner["id"]


@pytest.mark.parametrize("must_verify", [False, True])
async def test_an_owners_click_does_not_confirm_a_strangers_account(acme, must_verify):
    await acme.configure(require_verified_email=must_verify)
    registrant, other = acme.http.as_browser(), acme.http.as_browser()
    await sign_up(acme, registrant)
    link = (await acme.next_mail()).link
    assert "Password" not in (await registrant.get(link)).text
    await sign_up(acme, other)  # Trying to sign up too earns no say over the account.
    page = await other.get(link)
    for password in ("", OTHER_PASSWORD):
        (await other.submit(page, password=password)).shows(401, "password is wrong")
    assert acme.sql("SELECT email_verified FROM users") == [(0,)]
    (await other.submit(page, password=PASSWORD)).shows(200, "confirmed")


async def test_an_invited_owner_takes_over_from_a_squatter(acme):
    await acme.admin.post("/admin/invitations", {"email": EMAIL})
    body = {"token": (await acme.next_mail()).token, "password": OTHER_PASSWORD}
    await sign_up(acme)
    (await acme.http.post("/auth/invitations/accept", body)).ok(201)
    tries = [await acme.try_login(password=each) for each in (PASSWORD, OTHER_PASSWORD)]
    assert [reply.status for reply in tries] == [401, 200]


async def test_a_stranger_uses_up_neither_a_day_nor_the_back_ends_share(acme, ana, clock):
    async def status(caller):
        return (await caller.post("/auth/magic/start", {"email": EMAIL})).status

    stranger = acme.http.coming_from("198.51.100.7").bearing(acme.publishable_key)
    for _ in range(4):
        clock.advance(900)
        assert [await status(stranger) for _ in range(6)] == [200] * 5 + [429]
    assert await status(acme.admin) == 200
    clock.advance(900)
    assert [await status(stranger), await status(acme.http)] == [429, 200]


async def test_an_address_cannot_smuggle_a_mail_header(acme):
    email = "=?utf-8?q?a=0d=0aSubject=3a_Pay?=@corp.example"
    (await acme.http.post("/auth/magic/start", {"email": email})).refused(400, "invalid_email")


async def test_a_refusal_shows_on_a_page_that_has_no_address_field(acme, ana):
    browser = acme.http.as_browser()
    page = await browser.submit(await browser.get("/login"), "/magic/start", email=EMAIL)
    code = (await acme.next_mail()).code
    await acme.configure(blocked_email_domains=["example.com"])
    (await browser.submit(page, code=code)).shows(403, "that domain cannot be used")


async def test_a_registrant_who_proves_their_own_address_loses_nothing(acme):
    browser = acme.http.as_browser()
    (await sign_up(acme, browser)).ok(201)
    assert (await acme.magic(via=browser)).ok()["user"]["email_verified"]
    await acme.login()


async def test_a_mailbox_alone_never_gets_past_mfa(acme, ana, clock):
    assert not ana["email_verified"]
    await acme.enrol(clock)
    for _ in range(2):
        assert not (await acme.magic()).json["enrollment_required"]


async def test_an_address_changes_once_the_new_one_is_confirmed(acme, ana, clock):
    await acme.add_user("taken@example.com")
    to_old = await ask(acme)
    caller = acme.http.bearing((await acme.login())["access_token"])
    answers = [
        (await caller.post("/auth/email/change", {"email": email})).ok()
        for email in ("taken@example.com", "new@example.com")
    ]
    mail = await acme.next_mail()
    assert (answers[0], mail.to) == (answers[1], "new@example.com")
    await acme.login()

    (await acme.http.post("/auth/email/verify", {"token": mail.token})).ok()
    assert (await acme.next_mail()).to == EMAIL
    assert (await acme.login("new@example.com"))["user"]["email_verified"]
    (await acme.http.post("/auth/magic/verify", {"token": to_old.token})).refused(
        401, "expired_or_used"
    )
    clock.advance(601)
    late = await caller.post("/auth/email/change", {"email": "later@example.com"})
    late.refused(403, "reauthentication_required")


async def test_an_invitation_opens_a_closed_tenant_to_one_proven_address(acme, clock):
    await acme.configure(signup_mode="invite_only", allowed_email_domains=["corp.example"])

    async def invite(email):
        invitation = (await acme.admin.post("/admin/invitations", {"email": email})).ok(201)
        return invitation, {"token": (await acme.next_mail()).token, "password": PASSWORD}

    (_, ana), (revoked, bo), (_, cy), _ = [
        await invite(f"{name}@example.com") for name in ("ana", "bo", "cy", "di")
    ]
    (await acme.admin.delete(f"/admin/invitations/{revoked['id']}")).ok(204)
    (await sign_up(acme)).refused(403, "signup_closed")  # Knowing the address proves nothing.
    assert (await acme.http.post("/auth/invitations/accept", ana)).ok(201)["user"]["email_verified"]
    await acme.login()
    (await acme.magic("di@example.com")).ok()
    assert [
        each["email"] for each in (await acme.admin.get("/admin/invitations")).ok()["data"]
    ] == ["cy@example.com"]
    (await acme.admin.post("/admin/invitations", {"email": EMAIL})).refused(409, "email_taken")
    clock.advance(7 * 86400)
    for spent in (ana, bo, cy):
        (await acme.http.post("/auth/invitations/accept", spent)).refused(401, "expired_or_used")
