import json
import shutil
from pathlib import Path

import pytest

from control_plane.operations import journal
from tests.support import servers
from tests.support.belongings import Belongings, traffic
from tests.support.files import run_sql
from tests.support.tenants import EMAIL, PASSWORD


@pytest.fixture
def backups(tmp_path):
    return tmp_path / "backups"


@pytest.fixture
def empty(freehold, data, tmp_path, server):
    """The command, on a directory that holds only the master key."""
    (tmp_path / "new").mkdir()
    shutil.copy(data / "master.key", tmp_path / "new")
    return freehold.at(tmp_path / "new")


def copy_in(report, tenant):
    return Path(report["folder"]) / "tenants" / f"{tenant.id}.db"


async def test_only_what_changed_is_copied_again(acme, globex, ana, freehold, backups, data):
    finished = await freehold("backup", backups, "--json")
    assert "master key is not in the backup" in finished.err
    first = json.loads(finished.out)
    master_key = (data / "master.key").read_bytes().strip()
    assert not [path for path in backups.rglob("*.*") if master_key in path.read_bytes()]

    await acme.login()
    (await globex.admin.get("/admin/users")).ok()
    second = await freehold.json("backup", backups)
    assert [(each["copied"], each["unchanged"]) for each in (first, second)] == [(3, 0), (1, 2)]
    assert copy_in(second, globex).samefile(copy_in(first, globex))
    assert run_sql(copy_in(second, acme), "SELECT count(*) FROM sessions") == [(1,)]

    copy_in(second, globex).write_bytes(b"rot")
    third = await freehold.json("backup", backups, "--keep", "2")
    assert (third["copied"], third["pruned"]) == (1, 1)
    assert [str(path) for path in sorted(backups.iterdir())] == [second["folder"], third["folder"]]


async def test_pruning_never_takes_a_tenants_only_copy(acme, globex, ana, freehold, backups):
    sick = await acme.server.add_tenant("sick")
    await freehold.json("backup", backups)
    sick.file.write_bytes(b"garbage" * 1000)
    finished = await freehold("backup", backups, "globex", "sick", "--keep", "1")
    assert (finished.code, finished.out.splitlines()[0]) == (
        1,
        "sick failed: file is not a database.",
    )
    await freehold.json("restore", backups, "acme", "sick", "--yes")
    await acme.login()
    await sick.add_user()


async def test_backups_of_two_installs_do_not_mix(server, elsewhere, freehold, backups):
    await freehold.json("backup", backups)
    there = freehold.at(elsewhere.data)
    (await there("backup", backups)).failed_with("another install")
    (await there("restore", backups, "dashboard", "--yes")).failed_with("another install")


async def test_one_tenant_is_restored_in_place_beside_workers(spawn, freehold, backups):
    server = await spawn("--workers", "2")
    acme, globex = await server.add_tenant("acme"), await server.add_tenant("globex")
    belongings, neighbours = await Belongings.of(acme), await Belongings.of(globex)
    await freehold.json("backup", backups)
    await acme.add_user("later@example.com")
    await acme.configure(access_token_ttl=5)
    later_key = await acme.add_key()

    async def neighbour_writes(number):
        await globex.add_user(f"u{number}@example.com", password=None)

    async def read(_):
        (await acme.admin.get("/admin/users")).ok()

    assert (await freehold("restore", backups, "acme")).code == 1
    async with traffic(neighbour_writes, read):
        assert (await freehold.json("restore", backups, "acme", "--yes"))["restored"] == ["acme"]

    assert await acme.emails() == [EMAIL]
    assert not await belongings.sessions_work(server)
    assert (await acme.login())["expires_in"] == 900
    await belongings.assert_credentials_work(server)
    (await server.http.bearing(later_key["key"]).get("/admin/users")).ok()
    types = [event["type"] for event in await acme.events()]
    assert types.index("settings.updated") < types.index("tenant.restored")
    (snapshot,) = server.directory.snapshots_of(acme.id).iterdir()
    assert run_sql(snapshot, "SELECT count(*) FROM users") == [(2,)]
    await neighbours.assert_all_work(server)
    await server.assert_healthy()


async def test_a_restore_revives_nothing_that_was_revoked(server, acme, freehold, backups):
    erased, disabled, changed = [await acme.add_user(f"{name}@example.com") for name in "edc"]
    deleted, paused, replaced, api = [await acme.add_machine() for _ in range(4)]
    key = await acme.add_key()
    token, paused_token = [(await app.own_token()).ok()["access_token"] for app in (api, paused)]
    await freehold.json("backup", backups)

    await acme.admin.delete(f"/admin/users/{erased['id']}")
    await acme.admin.put(f"/admin/users/{disabled['id']}", {"disabled": True})
    await acme.admin.put(f"/admin/users/{changed['id']}", {"password": "quite another phrase"})
    await acme.admin.delete(f"/admin/apps/{deleted.id}")
    await paused.change(disabled=True)
    await acme.admin.post(f"/admin/apps/{replaced.id}/secret")
    await api.call("/oauth/revoke", token=token)
    await acme.admin.delete(f"/v1/api-keys/{key['id']}")
    await freehold.json("tenants", "suspend", "acme")
    await freehold.json("restore", backups, "acme", "--yes")

    assert await server.status_of(acme) == "suspended"
    await freehold.json("tenants", "resume", "acme")
    assert await acme.emails() == [disabled["email"], changed["email"]]
    (await acme.try_login(disabled["email"])).refused(403, "account_disabled")
    (await acme.try_login(changed["email"], PASSWORD)).refused(401, "invalid_credentials")
    (await acme.try_login(changed["email"], "quite another phrase")).ok()
    for app in (deleted, paused, replaced):
        (await app.own_token()).refused(401, "invalid_client")
    assert [await api.is_active(each) for each in (token, paused_token)] == [False, False]
    assert (await server.http.bearing(key["key"]).get("/admin/users")).status == 401


async def test_a_second_restore_knows_what_the_first_one_dropped(acme, freehold, backups):
    too_early = await freehold.json("backup", backups)
    user, app = await acme.add_user(), await acme.add_machine()
    await freehold.json("backup", backups)
    change = {"password": "quite another phrase", "email": "new@example.com"}
    await acme.admin.put(f"/admin/users/{user['id']}", change)
    await acme.admin.post(f"/admin/apps/{app.id}/secret")
    for run in (too_early["folder"], backups):
        await freehold.json("restore", run, "acme", "--yes")
    (await acme.try_login("new@example.com", PASSWORD)).refused(401, "invalid_credentials")
    (await acme.try_login("new@example.com", "quite another phrase")).ok()
    (await app.own_token()).refused(401, "invalid_client")


async def test_a_restore_is_undone_from_its_snapshot(server, acme, freehold, backups):
    await freehold.json("backup", backups)
    await acme.add_user()
    (snapshot,) = (await freehold.json("restore", backups, "acme", "--yes"))["snapshots"]
    assert await acme.emails() == []
    await freehold.json("restore", snapshot, "acme", "--yes")
    await acme.login()
    (await freehold("restore", acme.file, "acme", "--yes")).failed_with("no snapshot")


@pytest.mark.parametrize("trouble", ["a failing migration", "a bad page in the log"])
async def test_what_can_still_be_read_is_carried_over(data, clock, freehold, backups, trouble):
    async with servers.in_process(data, clock) as server:
        acme = await server.add_tenant("acme")
        erased = await acme.add_user()
        await freehold.json("backup", backups)
        await acme.admin.delete(f"/admin/users/{erased['id']}")
    if trouble == "a failing migration":
        freehold = freehold.as_next_release(pets="CREATE TABLE pets (name TEXT) STRICT;")
        acme.sql("CREATE TABLE pets (in_the_way)")
    else:
        [(page,)] = acme.sql("SELECT rootpage FROM sqlite_schema WHERE name = 'audit_events'")
        with acme.file.open("r+b") as file:
            file.seek((page - 1) * 2048)
            file.write(b"\xff" * 2048)
    warnings = (await freehold.json("restore", backups, "acme", "--yes"))["warnings"]
    assert acme.sql("SELECT * FROM users") == []
    assert [each.rpartition(": ")[2] for each in warnings] == ["the audit log."] * (
        "log" in trouble
    )


async def test_one_flipped_bit_stops_no_other_tenant(acme, globex, freehold, backups):
    first = await freehold.json("backup", backups)
    (Path(first["folder"]) / "manifest.json").write_text("{")
    await freehold.json("backup", backups)
    acme.sql("UPDATE tenant SET id = CAST(x'f4' AS TEXT) || substr(id, 2)")
    for words in (["backup", backups], ["migrate"], ["doctor"]):
        finished = await freehold(*words)
        assert (finished.code, "Traceback" in finished.err) == (1, False)
        assert ["acme" in finished.out, "globex" in finished.out] == [True, False]
    await freehold.json("restore", backups, "acme", "--yes")
    await acme.add_user()


async def test_an_interrupted_rekey_does_not_block_a_restore(server, acme, freehold, backups):
    await freehold.json("users", "create", "acme", EMAIL)
    await freehold.json("backup", backups)
    acme.file.write_bytes(b"garbage" * 1000)
    async with server.install.registry.transaction() as tx:
        await journal.note(
            tx, acme.id, "rekey", server.install.keys_of(acme.id).successor().material
        )
    await freehold.json("restore", backups, "acme", "--yes")
    assert await acme.emails() == [EMAIL]


async def test_a_backup_from_before_a_rekey_brings_no_old_key_back(server, acme, freehold, backups):
    belongings = await Belongings.of(acme)
    await freehold.json("backup", backups)
    await freehold.json("tenants", "rekey", "acme", "--yes")
    await freehold.json("restore", backups, "acme", "--yes")
    assert not await belongings.has_same_signing_keys(server)
    await belongings.assert_credentials_work(server)
    await server.assert_healthy()


async def test_a_backup_from_an_older_release_is_migrated(acme, ana, freehold, backups):
    await freehold.json("backup", backups)
    later = freehold.as_next_release(pets="CREATE TABLE pets (name TEXT) STRICT;")
    assert (await later.json("restore", backups, "acme", "--yes"))["warnings"] == []
    assert acme.sql("SELECT count(*) FROM pets, users") == [(0,)]


@pytest.mark.parametrize("damage", ["missing", "garbage", "bad pages", "another's"])
async def test_a_broken_file_is_restored_under_a_running_server(spawn, freehold, backups, damage):
    server = await spawn()
    acme, globex = await server.add_tenant("acme"), await server.add_tenant("globex")
    belongings = await Belongings.of(acme)
    await freehold.json("backup", backups)
    acme.sql("PRAGMA wal_checkpoint(TRUNCATE)")
    sound = acme.file.read_bytes()
    if damage == "missing":
        acme.file.unlink()
    else:
        broken = {"garbage": b"x" * 9000, "bad pages": sound[:20480].ljust(len(sound), b"\xff")}
        acme.file.write_bytes(broken.get(damage) or globex.file.read_bytes())

    report = await freehold.json("restore", backups, "acme", "--yes")
    assert "could not be read" in report["warnings"][0]
    await belongings.assert_credentials_work(server)
    await acme.add_user("after@example.com")
    assert acme.sql("SELECT count(*) FROM users") == [(2,)]
    await server.assert_healthy()


async def test_what_cannot_be_restored_is_left_alone(server, acme, globex, ana, freehold, backups):
    report = await freehold.json("backup", backups)
    await server.add_tenant("newer")
    await acme.add_user("later@example.com")
    copy_in(report, acme).write_bytes(copy_in(report, acme).read_bytes()[:-1] + b"!")
    await server.edit("UPDATE applications SET status = 'moved' WHERE slug = 'globex'")
    finished = await freehold("restore", backups, "acme", "globex", "newer", "--yes", "--json")
    reasons = [each["reason"] for each in json.loads(finished.out)["failed"]]
    for reason, saying in zip(
        reasons, ["does not match", "has moved", "does not hold"], strict=True
    ):
        assert saying in reason
    assert (finished.code, len(await acme.emails())) == (1, 2)
    (await freehold("restore", backups)).failed_with("empty directory", code=2)
    (await freehold("restore", backups / "none", "acme")).failed_with("no backup")


async def test_a_whole_install_is_restored_into_an_empty_directory(
    server, acme, globex, freehold, backups, empty, start
):
    belongings = await Belongings.of(acme)
    await freehold.json("domains", "add", "acme", "login.acme.example")
    await freehold.json("tenants", "suspend", "globex")
    await freehold.json("backup", backups)
    wrong = empty.with_env(FREEHOLD_MASTER_KEY="ab" * 32)
    (await wrong("restore", backups)).failed_with("master key")
    assert [path.name for path in empty.data.iterdir()] == ["master.key"]

    assert (await empty("restore", backups, "acme")).code == 1  # It asks first.
    report = await empty.json("restore", backups)
    assert report["restored"] == ["dashboard", "acme", "globex"]
    assert "since then are back" in report["warnings"][0]
    shutil.copy(server.directory.first_credentials, empty.data)
    restored = await start(data=empty.data)
    await belongings.assert_credentials_work(restored)
    assert await belongings.has_same_signing_keys(restored)
    assert await restored.status_of(globex) == "suspended"
    (await restored.http.get("/tls/allowed", domain="login.acme.example")).ok()
    await restored.assert_healthy()
