import json
import shutil
from dataclasses import replace

import pytest

from control_plane import doctor
from tenant_runtime.progress import SILENT
from tests.support.files import wind_back


async def findings(freehold):
    finished = await freehold("doctor", "--json")
    report = json.loads(finished.out)
    assert finished.code == (0 if report["healthy"] else 1)
    assert all(each["remedy"] for each in report["problems"] + report["notes"])
    return [
        {(each["check"], each["subject"]) for each in report[kind]}
        for kind in ("problems", "notes")
    ]


async def test_each_fault_is_found_and_nothing_is_changed(server, freehold, data):
    slugs = ["sound", "missing", "damaged", "swapped", "newer", "behind", "open", "fenced", "wal"]
    of = {slug: await server.add_tenant(slug) for slug in slugs}
    assert (await findings(freehold))[0] == set()

    of["missing"].file.unlink()
    of["damaged"].file.write_bytes(of["damaged"].file.read_bytes()[:-4096] + b"\xff" * 4096)
    shutil.copy(of["sound"].file, of["swapped"].file)
    of["newer"].sql("PRAGMA user_version = 999")
    wind_back(of["behind"].file, 7)
    of["open"].file.chmod(0o644)
    of["fenced"].sql("UPDATE tenant SET fence = 'closed'")
    orphan = shutil.copy(of["sound"].file, of["sound"].file.with_name("ten_unknown.db"))

    problems, notes = await findings(freehold)
    assert problems == {
        ("missing", "missing"),
        ("integrity", "damaged"),
        ("integrity", "swapped"),
        ("version", "newer"),
        ("permissions", str(of["open"].file)),
        ("fence", "fenced"),
        ("orphan", str(orphan)),
    }
    assert ("version", "behind") in notes
    assert of["behind"].sql("PRAGMA user_version") == [(7,)]
    assert not of["missing"].file.exists()
    assert "freehold restore BACKUP_DIR missing" in (await freehold("doctor")).out


@pytest.mark.parametrize(
    ("limit", "value", "check"), [("LARGEST_WAL", 1, "wal"), ("LEAST_DISK", 2**62, "disk")]
)
async def test_sizes_are_held_to_their_limits(server, ana, monkeypatch, limit, value, check):
    monkeypatch.setattr(doctor, limit, value)
    monkeypatch.setattr(doctor, "AMPLE_DISK", 2**62)
    assert {each.check for each in (await doctor.examine(server.install, SILENT)).problems} == {
        check
    }


async def test_a_low_descriptor_limit_is_found(server, freehold):
    limited = ("sh", "-c", 'ulimit -n 256 && exec "$@"', "sh", *freehold.program)
    assert (await findings(replace(freehold, program=limited)))[0] == {
        ("descriptors", "this process")
    }
