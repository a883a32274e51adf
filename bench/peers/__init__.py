"""Freehold in turn with PocketBase, Better Auth and oidc-provider."""

import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path

from bench import api, works
from bench.load import Work, request
from bench.rounds import Plan, compare
from bench.servers import freehold, module, running

HERE = Path(__file__).parent


def report(folder: Path, plan: Plan) -> None:
    auth = ["node", str(HERE / "better_auth.js"), str(folder / "better-auth.db")]
    with (
        running(module("bench.empty")) as empty,
        freehold(data := folder / "data") as ours,
        running(auth) as better_auth,
        running(["node", str(HERE / "oidc_provider.js")]) as provider,
        _pocketbase(folder / "pocketbase") as pocketbase,
    ):
        port = ours.port
        _, admin = api.add_tenant(port, data, "acme")
        cookie, token, uncached = works.session_checks(port)
        rs256, es256 = (works.machine(port, admin, alg) for alg in ("RS256", "ES256"))
        pairs = [
            *product([cookie, token, uncached], [works.empty(empty.port)]),
            *product([cookie, uncached], [_own_record(pocketbase), _get_session(better_auth.port)]),
            (rs256, _token(provider.port, "RS256")),
            (es256, _token(provider.port, "ES256")),
            *product(works.introspection(port, admin), [_introspection(provider.port)]),
            (works.refresh(port), rs256),
        ]
        compare(pairs, plan)


@contextmanager
def _pocketbase(folder: Path) -> Iterator[int]:
    """With its request log off."""
    program, where = str(Path(sys.executable).with_name("pocketbase")), f"--dir={folder}"
    owner = {"identity": "owner@example.com", "password": works.PASSWORD}
    subprocess.check_output([program, "superuser", "upsert", *owner.values(), where])
    with socket.create_server(("127.0.0.1", 0)) as free:  # It does not say which port 0 became.
        address = f"127.0.0.1:{free.getsockname()[1]}"
    with running([program, "serve", f"--http={address}", where]) as server:
        path = "/api/collections/_superusers/auth-with-password"
        reply, _ = api.send(server.port, "POST", path, owner, api.JSON)
        headers = api.JSON | {"Authorization": reply["token"]}
        api.send(server.port, "PATCH", "/api/settings", {"logs": {"maxDays": 0}}, headers)
        yield server.port


def _own_record(port: int) -> Work:
    users, requests = "/api/collections/users", []
    for person in works.people(works.REGULARS):
        new = person | {"passwordConfirm": works.PASSWORD}
        api.send(port, "POST", f"{users}/records", new, api.JSON)
        login = {"identity": person["email"], "password": works.PASSWORD}
        reply, _ = api.send(port, "POST", f"{users}/auth-with-password", login, api.JSON)
        headers = {"Host": "localhost", "Authorization": reply["token"]}
        requests.append(request("GET", f"{users}/records/{reply['record']['id']}", headers))
    return Work("PocketBase, own record", port, requests, "@example.com")


def _get_session(port: int) -> Work:
    host, requests = {"Host": f"127.0.0.1:{port}"}, []
    for person in works.people(works.REGULARS):
        _, cookie = api.send(port, "POST", "/api/auth/sign-up/email", person, api.JSON)
        requests.append(request("GET", "/api/auth/get-session", host | {"Cookie": cookie}))
    return Work("Better Auth, get-session", port, requests, "@example.com")


def _token(port: int, algorithm: str) -> Work:
    sent = request("POST", "/token", works.as_client(algorithm, "secret"), works.MACHINE_GRANT)
    return Work(f"oidc-provider, {algorithm}", port, [sent], works.signed_by(algorithm))


def _introspection(port: int) -> Work:
    headers = works.as_client("opaque", "secret")
    tokens = works.tokens(port, headers, "/token", works.REGULARS)
    requests = [request("POST", "/token/introspection", headers, each) for each in tokens]
    return Work("oidc-provider, introspection", port, requests, '"active":true')
