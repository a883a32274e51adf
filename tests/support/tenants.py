"""A tenant, and a client of it, as a test sees them: through their routes."""

import hashlib
import json
from base64 import b64encode, urlsafe_b64decode, urlsafe_b64encode

import pyotp

from tests.support.files import run_sql
from tests.support.mail import Mail

EMAIL = "ana@example.com"
PASSWORD = "plum orbit lantern"
REDIRECT = "https://app.example/callback"
GOODBYE = "https://app.example/goodbye"
API = "https://api.example"
VERIFIER = "v" * 43
CHALLENGE = urlsafe_b64encode(hashlib.sha256(VERIFIER.encode()).digest()).rstrip(b"=").decode()


def claims_of(token, part=1):
    return json.loads(urlsafe_b64decode(token.split(".")[part] + "=="))


def header_of(token):
    return claims_of(token, part=0)


def basic(name, secret):
    return {"Authorization": "Basic " + b64encode(f"{name}:{secret}".encode()).decode()}


def without_none(fields):
    return {name: value for name, value in fields.items() if value is not None}


async def every_page(caller, path, query):
    found, cursor = [], ""
    while cursor is not None:
        page = (await caller.request("GET", path, params=query | {"cursor": cursor})).ok()
        found, cursor = found + page["data"], page["next_cursor"]
    return found


class Tenant:
    def __init__(self, server, created):
        self.server, self.created = server, created
        self.id, self.slug, self.url = (created["tenant"][name] for name in ("id", "slug", "url"))
        self.publishable_key = created["credentials"]["publishable_key"]
        self.secret_key = created["credentials"]["secret_key"]
        self.file = server.directory.tenant_file(self.id)
        # The tests speak plain HTTP, as a proxy in front of an https install would.
        self.http = server.http.at(self.url.replace("https:", "http:"))
        self.admin = server.http.bearing(self.secret_key)

    def on(self, server):
        """The same tenant, after a restart or on another install."""
        url = f"http://{self.slug}.localhost:{server.port}"
        return Tenant(server, self.created | {"tenant": self.created["tenant"] | {"url": url}})

    async def emails(self):
        return [
            user["email"] for user in await every_page(self.admin, "/admin/users", {"limit": 200})
        ]

    async def new_mail(self):
        """What has come to the outbox since the last look, on a server in this process."""
        await self.server.catch_up()
        files = set(self.server.directory.outbox.glob("*.eml")) - self.server.seen_mail
        self.server.seen_mail |= files
        return [Mail(path.read_bytes()) for path in files]

    async def next_mail(self):
        (mail,) = await self.new_mail()
        return mail

    async def magic(self, email=EMAIL, via=None):
        await self.new_mail()
        (await self.http.post("/auth/magic/start", {"email": email})).ok()
        token = (await self.next_mail()).token
        return await (via or self.http).post("/auth/magic/verify", {"token": token})

    async def enrol(self, clock, email=EMAIL):
        """Set up an authenticator. Give a function for its next code, and its recovery codes."""
        caller = self.http.bearing((await self.login(email))["access_token"])
        generator = pyotp.TOTP((await caller.post("/auth/mfa/setup")).ok()["secret"])

        def next_code():
            clock.advance(30)
            return generator.at(clock.now)

        confirmed = await caller.post("/auth/mfa/verify", {"code": next_code()})
        return next_code, confirmed.ok()["recovery_codes"]

    async def second_step(self, halfway, code, via=None):
        halfway.refused(401, "mfa_required")
        body = {"mfa_token": halfway.json["mfa_token"], "code": code}
        return await (via or self.http).post("/auth/mfa/verify", body)

    async def log_is_intact(self):
        return (await self.admin.get("/admin/audit/verify")).ok()["intact"]

    async def configure(self, **settings):
        return (await self.admin.put("/admin/settings", settings)).ok()

    async def add_user(self, email=EMAIL, **fields):
        body = without_none({"email": email, "password": PASSWORD} | fields)
        return (await self.admin.post("/admin/users", body)).ok(201)

    async def add_role(self, name, *permissions, **fields):
        """With those of the permissions that the tenant lacks."""
        for permission in permissions:
            await self.admin.post("/admin/permissions", {"name": permission})
        body = {"name": name, "permissions": permissions, **fields}
        return (await self.admin.post("/admin/roles", body)).ok(201)

    async def grant(self, user, role):
        return (await self.admin.post(f"/admin/users/{user['id']}/roles", {"role": role})).ok(201)

    async def add_organization(self, name, owner=None, **members):
        """`members` are users, by their role."""
        body = {"name": name, "owner_id": owner and owner["id"]}
        organization = (await self.admin.post("/admin/organizations", body)).ok(201)
        for role, user in members.items():
            path = f"/admin/organizations/{organization['id']}/members"
            (await self.admin.post(path, {"user_id": user["id"], "role": role})).ok(201)
        return organization

    async def put_schema(self, yaml, **query):
        content = yaml.encode() if isinstance(yaml, str) else yaml
        return await self.admin.request("PUT", "/v1/schema", data=content, params=query)

    async def add_record(self, entity, /, **fields):
        return (await self.admin.post(f"/v1/data/{entity}", fields)).ok(201)

    async def records(self, entity, via=None, /, **query):
        return await every_page(via or self.admin, f"/v1/data/{entity}", query)

    async def relate(self, *relationships):
        """Each as "object relation subject"."""
        keys = ("object", "relation", "subject")
        add = [dict(zip(keys, each.split(), strict=True)) for each in relationships]
        return (await self.admin.post("/v1/relationships/batch", {"add": add})).ok()

    async def relationships(self, **query):
        found = await every_page(self.admin, "/v1/relationships", query)
        return {" ".join(each.values()) for each in found}

    async def allows(self, subject, permission, object):
        body = {"subject": subject, "permission": permission, "object": object}
        return (await self.admin.post("/v1/check", body)).ok()["allowed"]

    async def as_user(self, email=EMAIL):
        return self.http.bearing((await self.login(email))["access_token"])

    async def as_key_with(self, *permissions):
        return self.http.bearing((await self.add_key(permissions=permissions))["key"])

    async def as_manager(self, email=EMAIL, **asked):
        """A user, with a token for the management audience."""
        audience = f"{self.url}/admin"
        app = await self.add_app(audiences=[audience])
        tokens = await app.tokens(await self.signed_in_browser(email), resource=audience, **asked)
        return self.http.bearing(tokens["access_token"])

    async def archive_log(self, clock):
        """Have every event so far pass its retention."""
        await self.configure(audit_retention=60)
        clock.advance(60)
        await self.configure(audit_retention=60)
        await self.server.catch_up()
        await self.configure(audit_retention=10**8)

    async def whole_log(self, **query):
        reply = await self.admin.get("/admin/audit/export", **query)
        assert reply.status == 200, reply.text
        return [json.loads(line) for line in reply.body.splitlines()]

    async def add_key(self, **fields):
        return (await self.admin.post("/v1/api-keys", fields)).ok(201)

    async def add_app(self, **fields):
        usual = {
            "name": "Notes",
            "redirect_uris": [REDIRECT],
            "post_logout_redirect_uris": [GOODBYE],
            "audiences": [API],
        }
        return App(self, (await self.admin.post("/admin/apps", usual | fields)).ok(201))

    async def add_machine(self, **fields):
        usual = {"grant_types": ["client_credentials"], "scopes": ["notes:read", "notes:write"]}
        return await self.add_app(**usual | fields)

    async def try_login(self, email=EMAIL, password=PASSWORD, *, via=None):
        return await (via or self.http).post("/auth/login", {"email": email, "password": password})

    async def login(self, email=EMAIL):
        return (await self.try_login(email)).ok()

    async def signed_in_browser(self, email=EMAIL):
        browser = self.http.as_browser()
        (await self.try_login(email, via=browser)).ok()
        return browser

    async def whoami(self, access_token):
        return await self.http.bearing(access_token).get("/sessions/current")

    async def refresh(self, refresh_token):
        return await self.http.post("/sessions/refresh", {"refresh_token": refresh_token})

    async def events(self, type=""):
        """Oldest first."""
        return (await self.admin.get("/admin/audit", type=type, limit=200)).ok()["data"][::-1]

    def sql(self, statement, *values):
        return run_sql(self.file, statement, *values)


class App:
    def __init__(self, tenant, created):
        self.tenant, self.created = tenant, created
        self.id, self.secret = created["client_id"], created["client_secret"]

    def on(self, tenant):
        return App(tenant, self.created)

    def request(self, **changes):
        usual = {
            "client_id": self.id,
            "redirect_uri": REDIRECT,
            "response_type": "code",
            "scope": "openid email profile",
            "state": "st ate&=",
            "code_challenge": CHALLENGE,
            "code_challenge_method": "S256",
        }
        return without_none(usual | changes)

    async def authorize(self, browser, **changes):
        """The page that the person ends on, or the redirect back to the client."""
        reply = await browser.get("/oauth/authorize", **self.request(**changes))
        return await browser.follow(reply)

    async def code(self, browser=None, **changes):
        browser = browser or await self.tenant.signed_in_browser()
        return (await self.authorize(browser, **changes)).location.query["code"]

    async def tokens(self, browser=None, **changes):
        return (await self.redeem(await self.code(browser, **changes))).ok()

    async def call(self, path, **form):
        if self.secret is None:
            return await self.tenant.http.post(
                path, data=without_none(form | {"client_id": self.id})
            )
        headers = basic(self.id, self.secret)
        return await self.tenant.http.post(path, data=without_none(form), headers=headers)

    async def redeem(self, code, **changes):
        form = {"code": code, "redirect_uri": REDIRECT, "code_verifier": VERIFIER} | changes
        return await self.call("/oauth/token", grant_type="authorization_code", **form)

    async def refresh(self, token, **more):
        return await self.call(
            "/oauth/token", grant_type="refresh_token", refresh_token=token, **more
        )

    async def own_token(self, **more):
        return await self.call("/oauth/token", grant_type="client_credentials", **more)

    async def is_active(self, token):
        return (await self.call("/oauth/introspect", token=token)).ok()["active"]

    async def change(self, **fields):
        return (await self.tenant.admin.put(f"/admin/apps/{self.id}", fields)).ok()
