"""Uses every feature, then looks for what was used in every byte that the server wrote."""

import base64

from tests.support.http import send_raw
from tests.support.tenants import claims_of

PERSON = {
    "email": "Zebediah.Quill@Marmalade.example",
    "password": "tangerine walrus compass",
    "username": "zebq-handle",
    "name": "Zebediah Quillfeather",
    "given_name": "Zebediah",
    "family_name": "Quillfeather",
    "phone": "+15550123456",
    "picture": "https://pictures.example/zebq-portrait.png",
}
ADDRESS, AGENT, NOTE = "203.0.113.77", "Peculiar-Agent/9", "likes-marzipan"
STRANGER, GUESS = "unknown.stranger@example.com", "a wrong guess at it"


async def use_everything(server, freehold):
    """Give all that must not be readable afterwards."""
    acme = await server.add_tenant("acme")
    user = await acme.add_user(**PERSON, metadata={"note": NOTE})
    await acme.admin.put(f"/admin/users/{user['id']}", {"name": "Renamed Quillfeather"})
    await acme.admin.get("/admin/users", email=PERSON["email"])
    await acme.admin.get(f"/admin/users/{PERSON['email']}")
    await freehold.json("users", "create", "acme", "from.the.cli@example.com")

    browser = acme.http.as_browser().coming_from(ADDRESS).sending({"User-Agent": AGENT})
    await acme.try_login(STRANGER, GUESS, via=browser)
    direct = (await acme.try_login(PERSON["email"], PERSON["password"], via=browser)).ok()
    app = await acme.add_app()
    code = await app.code(browser, login_hint=PERSON["email"])
    tokens = (await app.redeem(code)).ok()
    assert claims_of(tokens["id_token"])["given_name"] == "Zebediah"
    successor = (await app.refresh(tokens["refresh_token"])).ok()["refresh_token"]
    key = await acme.add_key()
    rotated = (await acme.admin.post(f"/v1/api-keys/{key['id']}/rotate")).ok(201)
    malformed = f"GET /?{PERSON['email']} HTTP/1.1\r\nAuthorization\0: {acme.secret_key}\r\n\r\n"
    assert (await send_raw(server.port, malformed.encode()))[0] == 400

    return [
        *PERSON.values(),
        *(ADDRESS, AGENT, NOTE, STRANGER, GUESS, "from.the.cli", "marmalade", "$argon2"),
        *(direct["refresh_token"], direct["access_token"], browser.cookies["fh_session"]),
        *(code, tokens["refresh_token"], tokens["access_token"], successor, app.secret),
        *(each[20:] for each in (acme.secret_key, key["key"], rotated["key"], server.platform_key)),
        (server.data / "master.key").read_text().strip(),
    ]


def assert_absent(secrets, content, where):
    for secret in secrets:
        for spelling in (secret.encode(), secret.encode().hex().encode(), b64_of(secret)):
            assert spelling.lower() not in content.lower(), f"{secret} is in {where}"
    rsa_key, ec_key = "06092a864886f70d010101", "06082a8648ce3d030107"  # Their DER identifiers.
    assert not [each for each in (rsa_key, ec_key) if bytes.fromhex(each) in content], where


def b64_of(secret):
    return base64.b64encode(secret.encode())[:-4]


def assert_absent_from_files(secrets, data):
    exempt = {data / "master.key", data / "first-run-credentials.json"}
    files = [
        path
        for path in data.rglob("*")
        if path.is_file() and path not in exempt and path.parent.name != "outbox"
    ]
    for path in files:
        assert_absent(secrets, path.read_bytes(), path)
    assert any(b"sign_in.succeeded" in path.read_bytes() for path in files)


async def test_no_personal_data_or_secret_is_in_any_file_or_log(spawn, freehold, data):
    server = await spawn("--trusted-proxies", "127.0.0.1")
    secrets = await use_everything(server, freehold)
    assert list(data.glob("tenants/*/*-wal"))
    assert_absent_from_files(secrets, data)
    log = await server.stop()
    assert_absent_from_files(secrets, data)
    assert_absent(secrets, log.encode(), "the log")
    assert "tenant=acme POST /auth/login 200" in log
    assert "Traceback" not in log
