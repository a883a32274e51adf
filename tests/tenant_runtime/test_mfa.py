import asyncio

import pyotp
import pytest

from tests.support.tenants import claims_of

pytestmark = pytest.mark.usefixtures("ana")


async def test_setting_up_counts_only_once_it_is_confirmed(acme, clock):
    caller = acme.http.bearing((await acme.login())["access_token"])
    first, setup = [(await caller.post("/auth/mfa/setup")).ok() for _ in range(2)]
    assert setup["otpauth_url"].startswith("otpauth://totp/acme:ana%40example.com?secret=")
    assert setup["qr_code"].startswith("data:image/svg+xml")
    await acme.login()
    stale = await caller.post(
        "/auth/mfa/verify", {"code": pyotp.TOTP(first["secret"]).at(clock.now)}
    )
    stale.refused(401, "invalid_code")
    code = pyotp.parse_uri(setup["otpauth_url"]).at(clock.now)
    (await caller.post("/auth/mfa/verify", {"code": code})).ok()
    assert (await caller.get("/auth/mfa")).ok() == {"enrolled": True, "recovery_codes_left": 10}
    (await acme.second_step(await acme.try_login(), code)).refused(401, "invalid_code")


async def test_no_code_is_accepted_twice(acme, clock):
    next_code, _ = await acme.enrol(clock)
    earlier, code = next_code(), next_code()
    halfway = [await acme.try_login() for _ in range(4)]
    replies = await asyncio.gather(*(acme.second_step(each, code) for each in halfway[:3]))
    assert sorted(reply.status for reply in replies) == [200, 401, 401]
    (await acme.second_step(halfway[3], earlier)).refused(401, "invalid_code")


async def test_a_code_may_be_one_step_late(acme, clock):
    next_code, _ = await acme.enrol(clock)
    for late, status in ((30, 200), (60, 401)):
        code = next_code()
        clock.advance(late)
        assert (await acme.second_step(await acme.try_login(), code)).status == status


async def test_a_half_done_sign_in_is_no_credential_and_does_not_last(acme, clock):
    next_code, _ = await acme.enrol(clock)
    used, late = await acme.try_login(), await acme.try_login()
    assert (await acme.whoami(used.json["mfa_token"])).status == 401
    (await acme.second_step(used, next_code())).ok()
    (await acme.second_step(used, next_code())).refused(401, "expired_or_used")
    clock.advance(600)
    (await acme.second_step(late, next_code())).refused(401, "expired_or_used")


async def test_signing_in_again_gives_no_more_guesses(acme, clock):
    next_code, _ = await acme.enrol(clock)
    statuses = [(await acme.second_step(await acme.try_login(), "1")).status for _ in range(6)]
    assert statuses == [401] * 5 + [429]
    assert (await acme.second_step(await acme.try_login(), next_code())).status == 429
    clock.advance(900)
    (await acme.second_step(await acme.try_login(), next_code())).ok()


async def test_a_recovery_code_works_once_until_they_are_replaced(acme, clock):
    _, codes = await acme.enrol(clock)
    typed = codes[0].upper().replace("-", " ")
    caller = acme.http.bearing(
        (await acme.second_step(await acme.try_login(), typed)).ok()["access_token"]
    )
    new = (await caller.post("/auth/mfa/recovery-codes")).ok()["recovery_codes"]
    tries = [
        (await acme.second_step(await acme.try_login(), code)).status
        for code in (*codes[:2], new[0], new[0])
    ]
    assert tries == [401, 401, 200, 401]
    assert len(await acme.events("mfa.recovery_code_used")) == 2


async def test_id_tokens_carry_both_factors(acme, app, clock):
    next_code, _ = await acme.enrol(clock)
    browser = acme.http.as_browser()
    body = {"mfa_token": (await acme.try_login()).json["mfa_token"], "code": next_code()}
    (await browser.post("/auth/mfa/verify", body)).ok()
    assert claims_of((await app.tokens(browser))["id_token"])["amr"] == ["pwd", "otp", "mfa"]


async def test_removing_it_needs_a_recent_sign_in_or_an_administrator(acme, ana, clock):
    next_code, _ = await acme.enrol(clock)
    caller = acme.http.bearing(
        (await acme.second_step(await acme.try_login(), next_code())).ok()["access_token"]
    )
    clock.advance(601)
    (await caller.delete("/auth/mfa")).refused(403, "reauthentication_required")
    (await acme.admin.delete(f"/admin/users/{ana['id']}/mfa")).ok(204)
    await acme.login()


async def test_a_session_that_never_passed_it_cannot_remove_it(acme, clock):
    earlier = acme.http.bearing((await acme.login())["access_token"])
    await acme.enrol(clock)
    for reply in (
        await earlier.delete("/auth/mfa"),
        await earlier.post("/auth/mfa/recovery-codes"),
    ):
        reply.refused(403, "reauthentication_required")


async def test_with_mfa_off_nobody_is_asked(acme, clock):
    await acme.enrol(clock)
    await acme.configure(mfa_policy="off")
    caller = acme.http.bearing((await acme.login())["access_token"])
    (await caller.post("/auth/mfa/setup")).refused(403, "mfa_disabled")
