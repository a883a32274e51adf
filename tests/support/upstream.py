"""A provider that says whatever a test tells it to. The browser tests use a real one."""

import hashlib
from base64 import urlsafe_b64encode

from aiohttp import web
from joserfc import jwt
from joserfc.jwk import ECKey, KeySet
from yarl import URL

from tests.support.tenants import EMAIL, without_none

SECRET = "upstream's own secret"
ACCESS_TOKEN = "upstream-access-token"


class Upstream:
    @classmethod
    async def start(cls, aiohttp_server, clock):
        self, application = cls(), web.Application()
        self.clock, self.key = clock, ECKey.generate_key("P-256", {"kid": "one"})
        self.signing_key, self.claims, self.documents, self.asked = self.key, {}, {}, {}
        application.router.add_route("*", "/{path:.*}", self._answer)
        self.url = f"http://127.0.0.1:{(await aiohttp_server(application)).port}"
        return self

    async def add_to(self, tenant, **fields):
        usual = {"type": "oidc", "name": "Corp", "issuer": self.url, "trust_email": True}
        usual |= {"client_id": "ours", "client_secret": SECRET}
        return (await tenant.admin.post("/admin/idps", without_none(usual | fields))).ok(201)

    async def begin(self, browser, slug="corp", **body):
        """Start at the tenant, and give the callback that the provider would lead to."""
        started = (await browser.post(f"/auth/social/{slug}/start", body)).ok()
        self.asked = URL(started["authorization_url"]).query
        return URL(self.asked["redirect_uri"]).with_query(code="c", state=self.asked["state"])

    async def sign_in(self, tenant, slug="corp", **claims):
        self.claims, browser = claims, tenant.http.as_browser()
        return await browser.get(await self.begin(browser, slug))

    async def _answer(self, request):
        if request.path == "/token":
            verifier = (await request.post())["code_verifier"].encode()
            challenge = urlsafe_b64encode(hashlib.sha256(verifier).digest()).rstrip(b"=").decode()
            if challenge != self.asked["code_challenge"]:
                raise web.HTTPBadRequest
        documents = {
            "/.well-known/openid-configuration": {
                "issuer": self.url,
                "authorization_endpoint": f"{self.url}/authorize",
                "token_endpoint": f"{self.url}/token",
                "userinfo_endpoint": f"{self.url}/userinfo",
                "jwks_uri": f"{self.url}/jwks",
            },
            "/jwks": KeySet([self.key]).as_dict(private=False),
            "/token": {"access_token": ACCESS_TOKEN, "id_token": self._id_token()},
            "/userinfo": {"sub": self.claims.get("sub", "subject-1")},
        }
        answer = (documents | self.documents)[request.path]
        return await answer(request) if callable(answer) else web.json_response(answer)

    def _id_token(self):
        usual = {"iss": self.url, "aud": "ours", "exp": self.clock.now + 60, "sub": "subject-1"}
        usual |= {"nonce": self.asked.get("nonce"), "email": EMAIL, "email_verified": True}
        claims = without_none(usual | self.claims)
        return jwt.encode({"alg": "ES256", "kid": "one"}, claims, self.signing_key)
