"""An authenticator in software, for the cases that a browser would refuse to produce."""

import hashlib
import json
import os
from base64 import urlsafe_b64encode

import cbor2
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.hashes import SHA256
from yarl import URL

PRESENT, VERIFIED, ATTESTED = 0x01, 0x04, 0x40


def encoded(data):
    return urlsafe_b64encode(data).rstrip(b"=").decode()


class Authenticator:
    def __init__(self, origin):
        self.origin, self.host = origin, URL(origin).host
        self.key, self.id = ec.generate_private_key(ec.SECP256R1()), os.urandom(16)
        self.count, self.flags, self.user_handle = 0, PRESENT | VERIFIED, None

    async def register(self, browser):
        browser = browser.sending({"Origin": self.origin})
        options = (await browser.post("/auth/passkeys/register/options")).ok()
        body = {"credential": self.create(options), "name": "Key"}
        return (await browser.post("/auth/passkeys/register", body)).ok(201)

    async def sign_in(self, caller):
        options = (await caller.post("/auth/passkeys/login/options")).ok()
        return await caller.post("/auth/passkeys/login", {"credential": self.get(options)})

    def create(self, options):
        self.user_handle, point = options["user"]["id"], self.key.public_key().public_numbers()
        public = {1: 2, 3: -7, -1: 1, -2: point.x.to_bytes(32), -3: point.y.to_bytes(32)}
        attested = bytes(16) + len(self.id).to_bytes(2) + self.id + cbor2.dumps(public)
        statement = {"fmt": "none", "attStmt": {}, "authData": self._data(ATTESTED) + attested}
        client_data = self._client_data("create", options)
        return self._credential(client_data, attestationObject=encoded(cbor2.dumps(statement)))

    def get(self, options):
        self.count += 1
        data, client_data = self._data(0), self._client_data("get", options)
        signature = self.key.sign(data + hashlib.sha256(client_data).digest(), ec.ECDSA(SHA256()))
        signed = {"authenticatorData": encoded(data), "signature": encoded(signature)}
        return self._credential(client_data, userHandle=self.user_handle, **signed)

    def _data(self, flags):
        host = hashlib.sha256(self.host.encode()).digest()
        return host + bytes([self.flags | flags]) + self.count.to_bytes(4)

    def _client_data(self, kind, options):
        said = {
            "type": f"webauthn.{kind}",
            "challenge": options["challenge"],
            "origin": self.origin,
        }
        return json.dumps(said).encode()

    def _credential(self, client_data, **response):
        response["clientDataJSON"] = encoded(client_data)
        ids = {"id": encoded(self.id), "rawId": encoded(self.id)}
        return ids | {"type": "public-key", "response": response}
