"""`freehold mail`."""

from email.message import EmailMessage
from email.policy import SMTP, SMTPUTF8
from email.utils import format_datetime

import click

from control_plane.install import Install
from control_plane.mail import courier
from freehold import configuration
from freehold.running import on_install
from tenant_runtime.clock import moment
from tenant_runtime.ids import new_id
from tenant_runtime.users import emails

group = click.Group("mail", help="Check how mail is sent.")


@group.command()
@click.argument("to", metavar="EMAIL")
@configuration.mail_options
@on_install
async def test(install: Install, to: str) -> None:
    """Send one mail now, and say what went wrong if anything does."""
    to, transport = emails.deliverable(to), courier.transport_of(install)
    message = EmailMessage(SMTP if to.isascii() else SMTPUTF8)
    message["From"], message["To"] = courier.sender_of(install), to
    message["Subject"] = "Freehold can send mail"
    message["Date"] = format_datetime(moment(install.clock()))
    message["Message-ID"] = f"<{new_id('mail')}@{install.registry.site.host}>"
    message.set_content(f"This is a test from {install.registry.site.url}.")
    await transport.send(message)
    click.echo(
        f"{transport} took the mail."
        if install.mail.server
        else f"No SMTP server is set, so the mail was written to {transport}."
    )
