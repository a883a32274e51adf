"""Mail as its reader sees it, and a real SMTP server to receive it."""

import asyncio
import email
import email.policy
import re
from contextlib import asynccontextmanager

from aiosmtpd.smtp import SMTP, AuthResult
from yarl import URL


class Mail:
    def __init__(self, raw):
        self.raw = raw
        self.message = email.message_from_string(raw.decode(), policy=email.policy.default)
        self.to, self.subject = self.message["To"], self.message["Subject"]
        self.text = self.message.get_body(["plain"]).get_content()

    @property
    def html(self):
        return self.message.get_body(["html"]).get_content()

    @property
    def link(self):
        return URL(re.search(r"https?://\S+", self.text)[0])

    @property
    def token(self):
        return self.link.query["token"]

    @property
    def code(self):
        return re.search(r"code: (\d{6})", self.text)[1]


class Inbox:
    def __init__(self):
        self.port, self.mails, self.answer, self.logins = None, asyncio.Queue(), "250 OK", []

    async def next(self):
        return await asyncio.wait_for(self.mails.get(), 30)

    async def handle_RCPT(self, server, session, envelope, address, options):
        envelope.rcpt_tos.append(address)
        return self.answer

    async def handle_DATA(self, server, session, envelope):
        self.mails.put_nowait(Mail(envelope.content))
        return "250 OK"

    def authenticate(self, server, session, envelope, mechanism, data):
        self.logins.append((data.login.decode(), data.password.decode()))
        return AuthResult(success=data.password != b"wrong", handled=False)


@asynccontextmanager
async def smtp_server(*, starttls=None, tls=None):
    inbox = Inbox()

    def session():
        return SMTP(
            inbox,
            hostname="localhost",
            enable_SMTPUTF8=True,
            tls_context=starttls,
            authenticator=inbox.authenticate,
            auth_require_tls=False,
        )

    server = await asyncio.get_running_loop().create_server(session, "127.0.0.1", 0, ssl=tls)
    inbox.port = server.sockets[0].getsockname()[1]
    try:
        yield inbox
    finally:
        server.close()
