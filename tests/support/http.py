"""An HTTP client that reaches every host name on one loopback port, and shows what came back."""

import asyncio
import json
import socket
from dataclasses import dataclass
from html.parser import HTMLParser

import aiohttp
from aiohttp.abc import AbstractResolver
from multidict import CIMultiDictProxy
from yarl import URL


class Loopback(AbstractResolver):
    def __init__(self, port):
        self.port = port

    async def resolve(self, host, port=0, family=socket.AF_INET):
        address = {"host": "127.0.0.1", "port": self.port, "family": socket.AF_INET}
        return [{"hostname": host, "proto": 0, "flags": socket.AI_NUMERICHOST, **address}]

    async def close(self):
        pass


@dataclass
class Form:
    action: str
    fields: dict


class _Forms(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.forms = []
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        attributes = dict(attrs)
        if tag == "form":
            self.forms.append(Form(attributes["action"], {}))
        if tag == "input":
            self.forms[-1].fields[attributes["name"]] = attributes.get("value") or ""


@dataclass
class Reply:
    status: int
    headers: CIMultiDictProxy
    body: bytes
    url: URL

    @property
    def text(self):
        return self.body.decode(errors="replace")

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def location(self):
        assert self.status == 303, self.text
        return self.url.join(URL(self.headers["Location"], encoded=True))

    @property
    def form(self):
        assert "<form" in self.text, self.text
        return _Forms(self.text).forms[0]

    def ok(self, status=200):
        assert self.status == status, self.text
        return self.json if self.body else None

    def refused(self, status, error, saying=""):
        assert (self.status, self.json.get("error")) == (status, error), self.text
        assert saying in self.json["error_description"]

    def shows(self, status, text):
        assert self.status == status, self.text
        assert self.headers["Content-Type"].startswith("text/html")
        assert text in self.text
        assert "Location" not in self.headers


class Caller:
    """It never follows a redirect unasked. Only a browser keeps cookies."""

    def __init__(self, session, base, headers=None, cookies=None):
        self.session, self.base, self.headers, self.cookies = session, base, headers or {}, cookies

    def sending(self, headers):
        return Caller(self.session, self.base, self.headers | headers, self.cookies)

    def bearing(self, token):
        return self.sending({"Authorization": f"Bearer {token}"})

    def coming_from(self, address):
        return self.sending({"X-Forwarded-For": address})

    def at(self, base):
        return Caller(self.session, base, self.headers, self.cookies)

    def as_browser(self):
        return Caller(self.session, self.base, self.headers, cookies={})

    async def request(self, method, path, json=None, *, headers=None, **options):
        url = URL(self.base).join(URL(str(path), encoded=True))
        headers = self.headers | (headers or {})
        if self.cookies:
            headers = {"Cookie": "; ".join(f"{k}={v}" for k, v in self.cookies.items())} | headers
        async with self.session.request(
            method, url, json=json, headers=headers, allow_redirects=False, **options
        ) as response:
            if self.cookies is not None:
                self.cookies.update({name: each.value for name, each in response.cookies.items()})
            return Reply(response.status, response.headers, await response.read(), response.url)

    async def get(self, path, **query):
        return await self.request("GET", path, params=query or None)

    async def post(self, path, json=None, **options):
        return await self.request("POST", path, json, **options)

    async def put(self, path, json):
        return await self.request("PUT", path, json)

    async def delete(self, path):
        return await self.request("DELETE", path)

    async def follow(self, reply):
        """Follow redirects for as long as they stay on this host."""
        while reply.status == 303 and reply.location.origin() == URL(self.base).origin():
            reply = await self.get(reply.location)
        return reply

    async def submit(self, page, action=None, **typed):
        """The page's first form, or its fields to another `action`."""
        return await self.post(action or page.form.action, data=page.form.fields | typed)


def session_on(port):
    return aiohttp.ClientSession(
        connector=aiohttp.TCPConnector(resolver=Loopback(port)),
        cookie_jar=aiohttp.DummyCookieJar(),
    )


async def send_raw(port, request):
    """Bytes that no client library would send. Gives the status and the whole reply."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    writer.write(request)
    reply = await asyncio.wait_for(reader.read(), 20)
    writer.close()
    return int(reply.split()[1]), reply.decode(errors="replace")
