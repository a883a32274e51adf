"""Fills a fresh install through its API, and describes the requests to measure."""

import json
from base64 import b64encode
from collections.abc import Sequence

from bench import api
from bench.load import CONNECTIONS, Work, request
from tenant_runtime import base64url

USERS = 300  # More sessions than a worker remembers for one tenant.
TOKENS = 4500  # More signatures than it remembers.
REGULARS = 100
HOST = {"Host": "acme.localhost"}
PASSWORD = "plum orbit lantern"
MACHINE_GRANT = "grant_type=client_credentials"


def people(count: int) -> list[dict[str, str]]:
    return [{"email": f"u{n}@example.com", "password": PASSWORD, "name": "U"} for n in range(count)]


def empty(port: int) -> Work:
    return Work("empty aiohttp handler", port, [request("GET", "/", HOST)], "{}")


def session_check(name: str, port: int, callers: Sequence[dict[str, str]]) -> Work:
    requests = [request("GET", "/sessions/current", HOST | headers) for headers in callers]
    return Work(f"session check, {name}", port, requests, "@example")


def session_checks(port: int) -> tuple[Work, Work, Work]:
    replies = [api.send(port, "POST", "/auth/signup", each, HOST) for each in people(USERS)]
    cookies = [{"Cookie": cookie} for _, cookie in replies]
    tokens = [{"Authorization": f"Bearer {reply['access_token']}"} for reply, _ in replies]
    return (
        session_check("cookie", port, cookies[:REGULARS]),
        session_check("access token", port, tokens[:REGULARS]),
        session_check("never cached", port, cookies),
    )


def sign_in(email: str, host: dict[str, str]) -> str:
    body = json.dumps({"email": email, "password": PASSWORD})
    return request("POST", "/auth/login", host | api.JSON, body)


def as_client(client_id: str, secret: str) -> dict[str, str]:
    return HOST | {
        "Authorization": f"Basic {b64encode(f'{client_id}:{secret}'.encode()).decode()}",
        "Content-Type": "application/x-www-form-urlencoded",
    }


def machine(port: int, admin: dict[str, str], algorithm: str) -> Work:
    sent = request("POST", "/oauth/token", _new_client(port, admin, algorithm), MACHINE_GRANT)
    return Work(f"client credentials, {algorithm}", port, [sent], signed_by(algorithm))


def signed_by(algorithm: str) -> str:
    """How a reply with such a token starts."""
    return '"access_token":"' + base64url.encode(f'{{"alg":"{algorithm}",'.encode())


def introspection(port: int, admin: dict[str, str]) -> tuple[Work, Work]:
    client = _new_client(port, admin, "RS256")
    revoked, *live = tokens(port, client, "/oauth/token", TOKENS)
    api.send(port, "POST", "/oauth/introspect", revoked, client)
    api.send(port, "POST", "/oauth/revoke", revoked, client)
    if api.send(port, "POST", "/oauth/introspect", revoked, client)[0]["active"]:
        raise SystemExit("A revoked token is still active.")
    requests = [request("POST", "/oauth/introspect", client, each) for each in live]
    return (
        Work("introspection", port, requests[:REGULARS], '"active":true'),
        Work("introspection, never cached", port, requests, '"active":true'),
    )


def tokens(port: int, client: dict[str, str], path: str, count: int) -> list[str]:
    """Each as a form that asks about it."""
    replies = [api.send(port, "POST", path, MACHINE_GRANT, client)[0] for _ in range(count)]
    return [f"token={each['access_token']}" for each in replies]


def refresh(port: int) -> Work:
    """Each token is used once, and its successor joins the queue."""

    def unspent() -> list[str]:
        logins = ({"email": u["email"], "password": PASSWORD} for u in people(CONNECTIONS + 2))
        replies = [api.send(port, "POST", "/auth/login", each, HOST)[0] for each in logins]
        bodies = [f'{{"refresh_token":"{each["refresh_token"]}"}}' for each in replies]
        return [request("POST", "/sessions/refresh", HOST | api.JSON, each) for each in bodies]

    return Work("refresh rotation", port, [], signed_by("RS256"), unspent)


def _new_client(port: int, admin: dict[str, str], algorithm: str) -> dict[str, str]:
    new = {"name": algorithm, "grant_types": ["client_credentials"], "access_token_alg": algorithm}
    client, _ = api.send(port, "POST", "/admin/apps", new, admin)
    return as_client(client["client_id"], client["client_secret"])
