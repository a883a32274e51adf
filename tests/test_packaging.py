"""A wheel and a git URL both give a server that needs nothing from the checkout."""

import subprocess
import sys
from dataclasses import replace

import pytest

from tests.support import programs
from tests.support.programs import ROOT

OFFLINE = ["--quiet", "--no-deps", "--no-index", "--no-build-isolation"]

# The environment's own link to the checkout must not make up for what the install lacks.
LAUNCH = f"""
import sys
sys.path[:] = [sys.argv.pop(1), *(each for each in sys.path if each != {str(ROOT)!r})]
from freehold.cli import main
main()
"""


def pip(*words):
    subprocess.run([sys.executable, "-m", "pip", *map(str, words), *OFFLINE], check=True)


def wheel(folder):
    pip("wheel", ROOT, "--wheel-dir", folder)
    return next(folder.glob("*.whl"))


def git_url(_):
    programs.require("git")
    if not (ROOT / ".git").exists():
        programs.missing("this is not a git checkout")
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
async def test_an_install_serves_from_outside_the_checkout(source, tmp_path, freehold, spawn):
    target = tmp_path / "installed"
    pip("install", source(tmp_path), "--target", target)
    assert (target / "bin" / "freehold").exists()
    assert not (target / "tests").exists()

    program = (sys.executable, "-c", LAUNCH, str(target))
    acme = await (await spawn(command=replace(freehold, program=program))).add_tenant("acme")
    (await acme.http.get("/login")).shows(200, "Sign in")
    assert (await acme.http.get("/assets/style.css")).status == 200


def test_the_lock_files_pin_versions_and_hold_no_urls():
    for name in (
        "requirements.lock",
        "requirements-dev.lock",
        "tests/counterparts/package-lock.json",
    ):
        text = (ROOT / name).read_text()
        assert "://" not in text
        assert name.endswith(".json") or all("==" in line for line in text.splitlines())
