"""What stops start-up does so with one clear line."""

import base64
import os
import socket
from dataclasses import replace

import pytest

from tests.support import programs
from tests.support.files import run_sql

SERVE = ("serve", "--listen", "127.0.0.1:0")


async def test_a_busy_port(freehold, data):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        address = f"127.0.0.1:{taken.getsockname()[1]}"
        finished = await freehold("serve", "--listen", address)
    finished.failed_with(f"Cannot listen on {address}: Address already in use")
    assert not data.exists()


async def test_a_data_directory_that_cannot_be_written(freehold, tmp_path):
    (tmp_path / "file").touch()  # Permissions would not stop root.
    finished = await freehold(*SERVE, "--data", tmp_path / "file" / "data")
    finished.failed_with(f"Cannot use {tmp_path / 'file'}")


@pytest.mark.parametrize("name", [".", "control.db", "tenants"])
async def test_a_part_of_the_data_directory_that_is_read_only(freehold, data, name):
    await freehold.json("init")
    (data / name).chmod(0o500)
    if os.geteuid() == 0:
        as_a_user = (programs.require("setpriv"), "--bounding-set=-dac_override")
        freehold = replace(freehold, program=(*as_a_user, *freehold.program))
    (await freehold(*SERVE)).failed_with("may not write")


@pytest.mark.parametrize("workers", ["1", "2"])
async def test_a_wrong_master_key(freehold, workers):
    await freehold.json("init")
    wrong = freehold.with_env(FREEHOLD_MASTER_KEY="ab" * 32)
    (await wrong(*SERVE, "--workers", workers)).failed_with("is not this install's")


async def test_a_lost_master_key_is_not_replaced(freehold, data):
    await freehold.json("init")
    (data / "master.key").unlink()
    (await freehold(*SERVE)).failed_with("There is no master key")
    assert not (data / "master.key").exists()


async def test_a_malformed_master_key(freehold, data):
    finished = await freehold.with_env(FREEHOLD_MASTER_KEY="hunter2")(*SERVE)
    finished.failed_with("32 bytes")
    assert "hunter2" not in finished.err
    assert not (data / "control.db").exists()


async def test_a_registry_that_is_newer_damaged_or_lost(freehold, data):
    await freehold.json("init")
    run_sql(data / "control.db", "PRAGMA user_version = 999")
    (await freehold(*SERVE)).failed_with("newer release")
    (data / "control.db").write_bytes(b"garbage" * 1000)
    (await freehold(*SERVE)).failed_with("not a database")
    (data / "control.db").unlink()
    (await freehold(*SERVE)).failed_with("no control.db")


@pytest.mark.parametrize(
    "flag",
    [
        ("--url", "id.example"),
        ("--url", "https://id.example/auth"),
        ("--url", "http://192.0.2.1"),
        ("--listen", "8080"),
        ("--trusted-proxies", "caddy"),
    ],
)
async def test_a_bad_setting(freehold, flag):
    (await freehold(*SERVE, *flag)).failed_with(flag[0], code=2)


async def test_the_master_key_may_come_from_elsewhere_in_any_usual_form(freehold, data, tmp_path):
    key = bytes(range(200, 232))
    await freehold.with_env(FREEHOLD_MASTER_KEY=key.hex()).json("init")
    assert not (data / "master.key").exists()
    file, text = tmp_path / "master-key", base64.b64encode(key).decode()
    file.write_bytes(f"{text}\r\n".encode("utf-16"))
    await freehold.with_env(CREDENTIALS_DIRECTORY=str(tmp_path)).json("tenants", "list")
    file.write_bytes(f"{'cd' * 32}\n{text}\n".encode("utf-8-sig"))
    await freehold.json("tenants", "list", "--master-key-file", file)
