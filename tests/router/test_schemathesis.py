"""Schemathesis finds no server error, and no reply that is off the OpenAPI document."""

import asyncio
import sys
from asyncio.subprocess import PIPE, STDOUT
from pathlib import Path

import pytest
from yarl import URL

from tenant_runtime.outbound import Outbound, UpstreamFailed
from tests.support import soak
from tests.support.dashboard import Dashboard
from tests.support.scim import Scim

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance"
CHECKS += ",response_schema_conformance"
CALLERS = ["tenant", "platform", "user", "directory", "operator"]
# Calls that would end the caller's own access, and leave only refusals to test.
CONFIGURATION = """
parameters = { "path.tenant" = "acme" }
[[operations]]
include-name-regex = "logout$|^DELETE /auth/account$|^DELETE /api/applications/[^/]+$"
enabled = false
"""


@pytest.fixture(autouse=True)
def no_way_out(monkeypatch):
    """It makes up the URLs of hooks and providers, and none of those may be called."""

    async def refuse(*_, **__):
        raise UpstreamFailed("Not in this test.")

    monkeypatch.setattr(Outbound, "fetch", refuse)


@pytest.fixture
async def caller(request, server, acme, ana, clock):
    """Its credentials, the paths that it is sent to, and one that answers while it is let in."""
    at_home = acme.http.sending({"Host": f"acme.localhost:{server.port}"})
    match request.param:
        case "tenant":
            return acme.admin, "^/(?!api/)", "/admin/users"
        case "platform":
            return server.platform, "^/(?!api/)", "/admin/tenants"
        case "user":
            token = (await acme.login())["access_token"]
            return at_home.bearing(token), "^/(auth|sessions|oauth|v1)", "/sessions/current"
        case "directory":
            token = (await Scim.of(acme)).created["token"]
            return at_home.bearing(token), "^/scim/", "/scim/v2/Users"
        case "operator":
            operator = await (await Dashboard.of(server, clock)).developer("olga", "operator")
            return operator.sending({"Host": URL(operator.base).authority}), "^/api/", "/api/teams"


@pytest.mark.timeout(3600)
@pytest.mark.parametrize("caller", CALLERS if soak.IS_ON else CALLERS[:1], indirect=True)
async def test_it_finds_nothing(caller, server, tmp_path):
    (http, paths, open_to_it), base = caller, f"http://127.0.0.1:{server.port}"
    (tmp_path / "schemathesis.toml").write_text(CONFIGURATION)
    words = ["run", f"{base}/openapi.json", "--url", base, "--checks", CHECKS, "--seed", "0"]
    words += ["--phases", "fuzzing", "--max-examples", "40" if soak.IS_ON else "2"]
    words += ["--suppress-health-check", "all", "--warnings", "off", "--no-shrink"]
    words += ["--max-redirects", "0", "--include-path-regex", paths]
    words += [f"--header={name}:{value}" for name, value in http.headers.items()]
    process = await asyncio.create_subprocess_exec(
        Path(sys.executable).with_name("schemathesis"),
        *words,
        cwd=tmp_path,
        stdout=PIPE,
        stderr=STDOUT,
    )
    printed = (await process.communicate())[0].decode()
    assert process.returncode == 0, printed
    (await http.get(open_to_it)).ok()
