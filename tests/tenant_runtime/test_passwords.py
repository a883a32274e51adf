import asyncio
import unicodedata
from collections import Counter

import argon2
import pytest

from tenant_runtime.passwords.guessing import PER_ACCOUNT, PER_ADDRESS, PER_SOURCE, WINDOW
from tests.support.tenants import EMAIL, PASSWORD

HOME, STRANGER = "203.0.113.1", "198.51.100.7"


async def sign_up(tenant, password=PASSWORD, **more):
    return await tenant.http.post("/auth/signup", {"email": EMAIL, "password": password} | more)


async def guess(tenant, address, times, email=EMAIL):
    via = tenant.http.coming_from(address)
    replies = await asyncio.gather(*(tenant.try_login(email, "no", via=via) for _ in range(times)))
    return Counter(reply.status for reply in replies)


@pytest.fixture
def hashes(monkeypatch):
    """The cost of every Argon2 computation that the server does."""
    costs = []
    real_hash, real_verify = argon2.PasswordHasher.hash, argon2.PasswordHasher.verify

    def hash(self, password):
        encoded = real_hash(self, password)
        costs.append(argon2.extract_parameters(encoded))
        return encoded

    def verify(self, encoded, password):
        costs.append(argon2.extract_parameters(encoded))
        return real_verify(self, encoded, password)

    monkeypatch.setattr(argon2.PasswordHasher, "hash", hash)
    monkeypatch.setattr(argon2.PasswordHasher, "verify", verify)
    return costs


async def test_signing_up_signs_in_and_grants_nothing_more(acme):
    reply = await sign_up(acme, name="Ana", email_verified=True, metadata={"admin": True})
    user = reply.ok(201)["user"]
    assert (user["name"], user["email_verified"], user["metadata"]) == ("Ana", False, {})
    assert (await acme.whoami(reply.json["access_token"])).ok()["user"] == user
    assert reply.json["expires_in"] == 900


@pytest.mark.parametrize(
    ("password", "saying"),
    [
        ("k3#vQ9z", "at least 8"),
        ("password123", "too common"),
        ("P@ssw0rd", "too common"),
        ("12345678", "too common"),
        ("aaaaaaaaaaaa", "too common"),
        ("Summer2024!", "too common"),
        ("hgfedcba", "too common"),
        ("password" * 4, "too common"),
        ("".join(chr(ord(letter) + 0xFEE0) for letter in "password"), "too common"),
        ("e\u0301o\u0301a\u0301u\u0301", "at least 8"),
        ("Ana@example.com", "e-mail address"),
        ("x" * 1025, "at most 1024"),
    ],
)
async def test_weak_passwords_are_refused(acme, password, saying):
    (await sign_up(acme, password)).refused(400, "weak_password", saying)
    assert acme.sql("SELECT * FROM users") == []


@pytest.mark.parametrize("password", ["k3#vQ9zp", "plum orbit 11291\n", "4@8({[<3691!|70$5+%2"])
async def test_uncommon_passwords_are_accepted(acme, password):
    (await sign_up(acme, password)).ok(201)


async def test_nothing_long_is_normalised(acme, monkeypatch):
    """That takes quadratic time on combining marks, and would stall every tenant."""
    lengths, real = [], unicodedata.normalize
    monkeypatch.setattr(unicodedata, "normalize", lambda f, t: lengths.append(len(t)) or real(f, t))
    marks = "a" + "\u0301" * 3000 + "\u0316" * 3000
    (await acme.try_login(marks, marks)).refused(401, "invalid_credentials")
    (await sign_up(acme, marks)).refused(400, "weak_password")
    assert (await acme.admin.get("/admin/users", email=marks[:1000])).ok()["data"] == []
    assert 0 < max(lengths) <= 1024


async def test_a_password_is_neither_cut_short_nor_trimmed(acme):
    password = " " + "plum orbit " * 90
    (await sign_up(acme, password)).ok(201)
    for wrong in (password[:72], password[:-1], password.strip(), password + "x"):
        (await acme.try_login(password=wrong)).refused(401, "invalid_credentials")
    (await acme.try_login(password=password)).ok()


async def test_a_password_works_however_the_keyboard_composes_it(acme):
    (await sign_up(acme, "caf\u00e9 orbit lantern")).ok(201)
    (await acme.try_login(password="cafe\u0301 orbit lantern")).ok()


async def test_an_unknown_account_gets_the_same_answer_for_the_same_work(acme, ana, hashes):
    await acme.add_user("nopassword@example.com", password=None)
    emails = (EMAIL, "nobody@example.com", "nopassword@example.com", "not an address")
    replies = [await acme.try_login(email, "wrong") for email in emails]
    assert len({(each.status, each.body, tuple(each.headers)) for each in replies}) == 1
    assert hashes == [hashes[0]] * len(emails)
    cost = hashes[0]
    assert (cost.type, cost.memory_cost, cost.time_cost) == (argon2.Type.ID, 19 * 1024, 2)
    assert len(await acme.events("sign_in.failed")) == len(emails)


async def test_only_the_right_password_learns_that_an_account_is_disabled(acme):
    await acme.add_user(disabled=True)
    (await acme.try_login(password="wrong")).refused(401, "invalid_credentials")
    (await acme.try_login()).refused(403, "account_disabled")
    assert acme.sql("SELECT * FROM sessions") == []


@pytest.mark.parametrize("email", [EMAIL, "nobody@example.com"])
async def test_guesses_at_once_get_no_more_answers_than_guesses_in_turn(acme, ana, email):
    assert await guess(acme, STRANGER, 25, email) == {401: PER_SOURCE, 429: 25 - PER_SOURCE}


async def test_a_guesser_is_shut_out_for_a_while_and_the_user_is_not(acme, ana, clock, hashes):
    await guess(acme, STRANGER, PER_SOURCE)
    hashes.clear()
    shut_out = await acme.try_login(via=acme.http.coming_from(STRANGER))
    shut_out.refused(429, "too_many_attempts")
    assert (shut_out.headers["Retry-After"], hashes) == (str(WINDOW), [])
    (await acme.try_login(via=acme.http.coming_from(HOME))).ok()
    clock.advance(WINDOW)
    (await acme.try_login(via=acme.http.coming_from(STRANGER))).ok()


async def test_an_account_under_attack_gives_each_address_one_try(acme, ana):
    for number in range(PER_ACCOUNT // 5):
        assert await guess(acme, f"198.51.100.{number}", 5) == {401: 5}
    assert await guess(acme, "198.51.100.200", 3) == {401: 1, 429: 2}
    (await acme.try_login(via=acme.http.coming_from(HOME))).ok()


async def test_one_network_cannot_spray_many_accounts(acme, ana):
    for number in range(PER_ADDRESS // 5):
        await guess(acme, f"2001:db8::{number + 1:x}", 5, f"u{number}@example.com")
    assert await guess(acme, "2001:db8::ffff", 1, "next@example.com") == {429: 1}
    assert await guess(acme, "2001:db8:0:1::1", 1, "next@example.com") == {401: 1}


async def test_a_known_browser_gets_in_beside_a_guesser_at_its_own_address(acme, ana):
    await acme.add_user("bo@example.com")
    browser = (await acme.signed_in_browser()).coming_from(HOME)
    guessers_own = (await acme.signed_in_browser("bo@example.com")).coming_from(HOME)
    await guess(acme, HOME, PER_SOURCE)
    (await acme.try_login(via=guessers_own)).refused(429, "too_many_attempts")
    (await acme.try_login(via=browser)).ok()


async def test_many_right_passwords_at_once_are_not_throttled(acme, ana):
    replies = await asyncio.gather(*(acme.try_login() for _ in range(PER_SOURCE * 2)))
    assert {reply.status for reply in replies} == {200}


async def test_probing_for_accounts_by_signing_up_is_throttled(acme, ana):
    replies = [await sign_up(acme) for _ in range(PER_SOURCE + 1)]
    assert [reply.status for reply in replies] == [409] * PER_SOURCE + [429]


async def test_one_address_signing_up_twice_at_once_is_one_user(acme):
    replies = await asyncio.gather(sign_up(acme), sign_up(acme))
    assert sorted(reply.status for reply in replies) == [201, 409]


async def test_sign_up_can_be_closed_and_is_on_the_dashboard(server, acme):
    await acme.configure(signup_mode="invite_only")
    (await sign_up(acme)).refused(403, "signup_closed")
    (await acme.http.get("/signup")).shows(200, "by invitation")
    assert "/signup" not in (await acme.http.get("/login")).text
    body = {"email": EMAIL, "password": PASSWORD}
    (await server.platform.post("/auth/signup", body)).refused(403, "signup_closed")
