"""Roles, organizations, consents, hooks and archives, through each operation on a tenant's file."""

import pytest

from tests.support.files import wind_back
from tests.support.tenants import Tenant, claims_of

LISTS = ("roles", "permissions", "organizations", "organizations/lab/members", "audit/archives")


@pytest.fixture
async def hook(acme, ana, receiver, clock):
    await acme.add_role("editor", "notes:write")
    await acme.grant(ana, "editor")
    await acme.add_organization("Lab", editor=ana)
    agreed = {"purpose": "marketing", "version": "1"}
    (await acme.admin.post(f"/admin/users/{ana['id']}/consents", agreed)).ok(201)
    (await acme.admin.post("/admin/signing-keys/rotate")).ok()
    action = await receiver.hook(acme, events=["sign_in.succeeded"])
    await acme.archive_log(clock)
    return action


async def state_of(tenant, user):
    paths = [*LISTS, f"users/{user['id']}/roles", f"users/{user['id']}/consents"]
    lists = {path: (await tenant.admin.get(f"/admin/{path}")).ok()["data"] for path in paths}
    for archive in lists["audit/archives"]:
        del archive["bytes"]
    return lists, await tenant.whole_log(user_id=user["id"])


@pytest.mark.parametrize("operation", ["import", "rekey", "clone"])
async def test_it_all_comes_through(
    server, acme, ana, hook, receiver, start, freehold, tmp_path, operation
):
    before = await state_of(acme, ana)
    if operation == "import":
        elsewhere = await start(data=tmp_path / "elsewhere")
        await freehold.json("tenants", "export", "acme", tmp_path / "acme.db")
        await freehold.at(elsewhere.data).json("tenants", "import", tmp_path / "acme.db")
        after = acme.on(elsewhere)
    elif operation == "rekey":
        await freehold.json("tenants", "rekey", "acme", "--yes")
        after = acme
    else:
        after = Tenant(server, await freehold.json("tenants", "clone", "acme", "staging"))
    assert await state_of(after, ana) == before
    assert await after.log_is_intact()
    assert claims_of((await after.login())["access_token"])["permissions"] == ["notes:write"]
    await after.server.catch_up()
    assert len(receiver.messages) == (operation != "clone")


async def test_a_restore_gives_back_no_right_that_was_taken_away(
    acme, ana, hook, receiver, freehold, tmp_path
):
    await acme.add_role("spare", "users:read")
    await acme.grant(ana, "admin")
    await acme.grant(ana, "spare")
    await acme.add_organization("Shop", ana)
    await freehold.json("backup", tmp_path / "backups")
    user, keys = f"users/{ana['id']}", (await acme.admin.get("/admin/signing-keys")).ok()["data"]
    for path in (
        *(f"{user}/roles/admin", "roles/spare", f"{user}/consents/marketing"),
        *(f"organizations/lab/members/{ana['id']}", "organizations/shop"),
        f"signing-keys/{keys[0]['kid']}",
    ):
        (await acme.admin.delete(f"/admin/{path}")).ok(204)
    (await acme.admin.put("/admin/roles/editor", {"permissions": []})).ok()
    (await acme.admin.delete(f"/actions/{hook['id']}")).ok(204)
    before = await state_of(acme, ana)

    assert (await freehold.json("restore", tmp_path / "backups", "acme", "--yes"))["warnings"] == []
    assert await state_of(acme, ana) == before
    assert (await acme.admin.get("/actions")).ok()["data"] == []
    assert keys[0]["kid"] not in (await acme.http.get("/oauth/jwks")).text
    assert await acme.log_is_intact()


async def test_people_from_before_there_were_roles_get_one_and_can_be_erased(acme):
    for email in ("ana@example.com", "bo@example.com"):
        (await acme.admin.post("/admin/invitations", {"email": email})).ok(201)
    ana = await acme.add_user()
    await acme.new_mail()
    wind_back(acme.file, 14)
    assert claims_of((await acme.login())["access_token"])["roles"] == ["user"]
    (await acme.admin.delete(f"/admin/users/{ana['id']}")).ok(204)
    assert {event["email"] for event in await acme.events()} == {None, "bo@example.com"}
    assert await acme.log_is_intact()


async def test_a_restore_names_an_organization_that_it_leaves_without_an_owner(
    acme, ana, freehold, tmp_path
):
    await acme.add_organization("Lab", ana)
    await freehold.json("backup", tmp_path / "backups")
    members, bo = "/admin/organizations/lab/members", await acme.add_user("bo@example.com")
    (await acme.admin.post(members, {"user_id": bo["id"], "role": "owner"})).ok(201)
    (await acme.admin.put(f"{members}/{ana['id']}", {"role": "member"})).ok()
    (warning,) = (await freehold.json("restore", tmp_path / "backups", "acme", "--yes"))["warnings"]
    assert warning.endswith("no owner: lab.")
