import pytest

from tests.support import passkeys
from tests.support.belongings import Belongings
from tests.support.passkeys import Authenticator


@pytest.fixture
async def browser(acme, ana):
    return (await acme.signed_in_browser()).sending({"Origin": acme.url})


@pytest.fixture
async def device(acme, browser):
    device = Authenticator(acme.url)
    device.passkey = await device.register(browser)
    return device


async def test_a_passkey_can_be_renamed_and_removed_by_its_owner_alone(acme, browser, device):
    path = f"/auth/passkeys/{device.passkey['id']}"
    await acme.add_user("bo@example.com")
    bo = acme.http.bearing((await acme.login("bo@example.com"))["access_token"])
    assert [(await bo.put(path, {"name": "Mine"})).status, (await bo.delete(path)).status] == [
        404,
        404,
    ]
    (await device.sign_in(acme.http)).ok()
    (await browser.put(path, {"name": "Laptop"})).ok()
    (listed,) = (await browser.get("/auth/passkeys")).ok()["data"]
    assert (listed["name"], bool(listed["last_used_at"])) == ("Laptop", True)
    (await browser.delete(path)).ok(204)
    (await device.sign_in(acme.http)).refused(401, "invalid_passkey")


@pytest.mark.parametrize(
    "fault",
    [
        {"origin": "http://globex.localhost"},
        {"host": "localhost"},
        {"flags": passkeys.PRESENT},
        {"count": 0},
        {"user_handle": "b3RoZXI"},
        {"key": Authenticator("http://other").key},
    ],
    ids=lambda fault: next(iter(fault)),
)
async def test_an_answer_that_is_not_quite_right_is_refused(acme, device, fault):
    (await device.sign_in(acme.http)).ok()
    vars(device).update(fault)
    (await device.sign_in(acme.http)).refused(401, "invalid_passkey")
    assert len(await acme.events("sign_in.failed")) == 1


async def test_a_challenge_works_once_and_for_five_minutes(acme, device, clock):
    used, late = [(await acme.http.post("/auth/passkeys/login/options")).ok() for _ in range(2)]

    async def answer(options):
        return await acme.http.post("/auth/passkeys/login", {"credential": device.get(options)})

    (await answer(used)).ok()
    (await answer(used)).refused(401, "expired_or_used")
    clock.advance(300)
    (await answer(late)).refused(401, "expired_or_used")


async def test_one_users_challenge_or_credential_cannot_serve_another(acme, browser, device):
    await acme.add_user("bo@example.com")
    bo = (await acme.signed_in_browser("bo@example.com")).sending({"Origin": acme.url})
    anas, bos = [
        (await each.post("/auth/passkeys/register/options")).ok() for each in (browser, bo)
    ]
    stolen = await bo.post(
        "/auth/passkeys/register", {"credential": Authenticator(acme.url).create(anas)}
    )
    stolen.refused(401, "expired_or_used")
    (await bo.post("/auth/passkeys/register", {"credential": device.create(bos)})).refused(
        409, "passkey_exists"
    )


async def test_the_last_way_in_cannot_be_removed(acme, browser, device):
    await acme.configure(auth_methods=["passkey"])
    (await browser.delete(f"/auth/passkeys/{device.passkey['id']}")).refused(409, "last_way_in")
    (await device.sign_in(acme.http)).ok()


async def test_passkeys_and_authenticators_survive_an_export_and_a_rekey(
    server, acme, start, freehold, clock, tmp_path
):
    await Belongings.of(acme)
    device = Authenticator(acme.url)
    await device.register(await acme.signed_in_browser())
    next_code, recovery_codes = await acme.enrol(clock)
    await freehold.json("tenants", "export", "acme", tmp_path / "acme.db")
    target = await start(data=tmp_path / "there", url=server.http.base)
    there, arrived = freehold.at(target.data), acme.on(target)
    await there.json("tenants", "import", tmp_path / "acme.db")
    (await arrived.second_step(await device.sign_in(arrived.http), next_code())).ok()
    await there.json("tenants", "rekey", "acme", "--yes")
    for code in (next_code(), recovery_codes[0]):
        (await arrived.second_step(await device.sign_in(arrived.http), code)).ok()


async def test_a_restore_does_not_bring_back_what_was_removed_or_spent(
    acme, device, freehold, clock, tmp_path
):
    _, codes = await acme.enrol(clock)
    await freehold.json("backup", tmp_path / "backups")
    token = (await acme.second_step(await acme.try_login(), codes[0])).ok()["access_token"]
    (await acme.http.bearing(token).delete(f"/auth/passkeys/{device.passkey['id']}")).ok(204)
    assert (await freehold.json("restore", tmp_path / "backups", "acme", "-y"))["warnings"] == []
    (await device.sign_in(acme.http)).refused(401, "invalid_passkey")
    statuses = [(await acme.second_step(await acme.try_login(), code)).status for code in codes[:2]]
    assert statuses == [401, 200]
