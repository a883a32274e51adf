import os
import shutil

import pytest

from tenant_runtime.sealing import key_id_of
from tests.support.belongings import Belongings, traffic


def master_keys_in_use(server):
    return {key_id_of(wrapped) for (wrapped,) in server.sql("SELECT wrapped_key FROM applications")}


async def test_a_rotation_beside_workers_refuses_nobody_and_older_backups_restore(
    spawn, start, freehold, data, tmp_path
):
    server = await spawn("--workers", "2")
    acme = await server.add_tenant("acme")
    belongings = await Belongings.of(acme)
    await freehold.json("backup", tmp_path / "backups")
    old = (data / "master.key").read_text()

    async def read(_):
        (await acme.admin.get("/admin/users")).ok()

    async def add_tenant(number):
        await server.add_tenant(f"tenant-{number}")

    async with traffic(read, read, add_tenant):
        rotated = await freehold.json("master-key", "rotate")
    await server.add_tenant("afterwards")
    assert master_keys_in_use(server) == {rotated["key_id"]}
    new, kept = (data / "master.key").read_text().split()
    assert kept == old.strip()
    await belongings.assert_all_work(server)
    await freehold.with_env(FREEHOLD_MASTER_KEY=new).json("users", "list", "acme")
    (await freehold.with_env(FREEHOLD_MASTER_KEY=old)("tenants", "list")).failed_with("master key")

    await freehold.json("restore", tmp_path / "backups", "acme", "--yes")
    (tmp_path / "new").mkdir()
    (tmp_path / "new" / "master.key").write_text(f"{new}\n")
    (await freehold.at(tmp_path / "new")("restore", tmp_path / "backups")).failed_with("lacks")
    (tmp_path / "new" / "master.key").write_text(f"{new}\n{kept}\n")
    await freehold.at(tmp_path / "new").json("restore", tmp_path / "backups")
    shutil.copy(server.directory.first_credentials, tmp_path / "new")
    await belongings.assert_credentials_work(await start(data=tmp_path / "new"))


async def test_a_server_with_a_copy_of_the_key_must_restart_first(spawn, freehold, data, tmp_path):
    await freehold.json("init")
    (credentials := tmp_path / "credentials").mkdir()
    service = freehold.with_env(CREDENTIALS_DIRECTORY=str(credentials))

    async def start_service():
        (credentials / "master-key").write_bytes((data / "master.key").read_bytes())
        return await spawn(command=service)

    server = await start_service()
    before = master_keys_in_use(server)
    (await freehold("master-key", "rotate")).failed_with("Restart the server")
    assert master_keys_in_use(server) == before
    acme = await server.add_tenant("acme")

    server.process.kill()
    await server.process.wait()
    server = await start_service()
    await freehold.json("master-key", "rotate")
    assert len((data / "master.key").read_text().split()) == 2
    assert master_keys_in_use(server).isdisjoint(before)
    (await acme.on(server).admin.get("/admin/users")).ok()


async def test_a_key_in_the_environment_is_rotated_by_hand(freehold):
    old, new = "ab" * 32, "cd" * 32
    await freehold.with_env(FREEHOLD_MASTER_KEY=old).json("init")
    (await freehold.with_env(FREEHOLD_MASTER_KEY=old)("master-key", "rotate")).failed_with(
        "in front"
    )
    await freehold.with_env(FREEHOLD_MASTER_KEY=f"{new},{old}").json("master-key", "rotate")
    await freehold.with_env(FREEHOLD_MASTER_KEY=new).json("tenants", "list")


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give files away")
async def test_what_root_makes_stays_the_servers(freehold, data):
    data.mkdir()
    os.chown(data, 65534, 65534)
    for words in (["init"], ["tenants", "create", "acme"], ["master-key", "rotate"]):
        await freehold.json(*words)
    assert {path.stat().st_uid for path in data.rglob("*")} == {65534}
