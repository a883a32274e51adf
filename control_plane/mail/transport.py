"""Where mail goes: to the operator's SMTP server or, with none set, to a folder."""

import asyncio
from dataclasses import dataclass, field
from email.message import EmailMessage
from pathlib import Path
from urllib.parse import unquote, urlsplit

from control_plane.disk import write_private
from control_plane.site import is_loopback
from tenant_runtime.errors import Invalid, Problem

PATIENCE = 30

_PORTS = {"smtp": 587, "smtps": 465, "smtp+plain": 25}


class NotSent(Problem):
    """Its description may quote the server, and so an address. Its code is fit for the log."""

    permanent = False


class Rejected(NotSent):
    permanent = True


@dataclass(frozen=True)
class Smtp:
    scheme: str
    host: str
    port: int
    username: str | None
    password: str | None = field(repr=False)

    def __str__(self) -> str:
        return f"{self.host}:{self.port}"

    @classmethod
    def at(cls, url: str) -> "Smtp":
        try:
            parts = urlsplit(url)
            port = parts.port or _PORTS[parts.scheme]
            if parts.scheme not in _PORTS or not parts.hostname or parts.path.strip("/"):
                raise ValueError
        except (ValueError, KeyError):
            raise Invalid(
                "Write smtp://user:password@host:587 (STARTTLS), smtps://... (TLS) or "
                "smtp+plain://host, with any special character in the password percent-encoded."
            ) from None
        username, password = (each and unquote(each) for each in (parts.username, parts.password))
        return cls(parts.scheme, parts.hostname, port, username, password)

    async def send(self, message: EmailMessage) -> None:
        import aiosmtplib  # Not needed until there is mail.

        # STARTTLS is insisted on, or anyone in between could strip it. Loopback has nobody between.
        upgrade = self.scheme == "smtp" and (bool(self.username) or not is_loopback(self.host))
        try:
            async with asyncio.timeout(PATIENCE):
                await aiosmtplib.send(
                    message.as_bytes(),
                    sender=message["From"].addresses[0].addr_spec,
                    recipients=[message["To"].addresses[0].addr_spec],
                    mail_options=["SMTPUTF8"] if getattr(message.policy, "utf8", False) else [],
                    hostname=self.host,
                    port=self.port,
                    username=self.username,
                    password=self.password,
                    use_tls=self.scheme == "smtps",
                    start_tls=upgrade,
                )
        except (aiosmtplib.SMTPException, OSError, TimeoutError) as error:
            recipients = getattr(error, "recipients", ())
            for_good = any(each.code >= 500 for each in recipients)
            kind = (
                Rejected if for_good or isinstance(error, aiosmtplib.SMTPNotSupported) else NotSent
            )
            cause = str(error) or "no answer in time"
            raise kind(
                f"{self} did not take the mail: {cause}", code=type(error).__name__
            ) from None


@dataclass(frozen=True)
class Outbox:
    folder: Path

    def __str__(self) -> str:
        return str(self.folder)

    async def send(self, message: EmailMessage) -> None:
        stamp = f"{message['Date'].datetime:%Y%m%dT%H%M%SZ}"
        name = message["Message-ID"].strip("<").partition("@")[0]
        await asyncio.to_thread(
            write_private, self.folder / f"{stamp}-{name}.eml", message.as_bytes()
        )


@dataclass(frozen=True)
class MailSettings:
    server: Smtp | None = None
    sender: str | None = None
