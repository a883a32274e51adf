"""The settings that every command shares: where the install is, and where its master key is."""

import logging
import os
import resource
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import click

from control_plane.directory import DataDirectory
from control_plane.install import Options
from control_plane.mail.transport import MailSettings, Smtp
from control_plane.master_key import KeySource
from router.request_log import TIME_FORMAT
from tenant_runtime.errors import Invalid
from tenant_runtime.users import emails

Command = TypeVar("Command", bound=Callable[..., Any])
Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

_MOST_DESCRIPTORS = 65536


def install_options(command: Command) -> Command:
    """They may come before or after the name of the command."""
    data = _shared("--data", "DIR", "FREEHOLD_DATA", "The data directory.  [default: ./data]")
    key_file = _shared(
        "--master-key-file",
        "FILE",
        "FREEHOLD_MASTER_KEY_FILE",
        "The master key.  [default: master.key in the data directory]",
    )
    return data(key_file(command))


def mail_options(command: Command) -> Command:
    server = _shared(
        "--smtp-url", "URL", "FREEHOLD_SMTP_URL", "Such as smtp://user:password@host:587."
    )
    sender = _shared(
        "--mail-from", "EMAIL", "FREEHOLD_MAIL_FROM", "[default: no-reply@<the install's host>]"
    )
    return server(sender(command))


def options() -> Options:
    directory = DataDirectory((_given("FREEHOLD_DATA") or Path("data")).absolute())
    return Options(directory, _key_source(directory), mail=_mail())


def prepare_process() -> None:
    os.umask(0o077)
    logging.Formatter.converter = time.gmtime
    logging.basicConfig(
        level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s", datefmt=TIME_FORMAT
    )
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    most = _MOST_DESCRIPTORS if hard == resource.RLIM_INFINITY else min(hard, _MOST_DESCRIPTORS)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, most), hard))


def _mail() -> MailSettings:
    url, sender = _text("FREEHOLD_SMTP_URL"), _text("FREEHOLD_MAIL_FROM")
    try:
        return MailSettings(
            Smtp.at(url) if url else None, emails.deliverable(sender) if sender else None
        )
    except Invalid as problem:
        flag = "--mail-from" if problem.field else "--smtp-url"
        raise click.BadParameter(problem.description, param_hint=flag) from None


def _key_source(directory: DataDirectory) -> KeySource:
    if file := _given("FREEHOLD_MASTER_KEY_FILE"):
        return KeySource(file)
    # The key itself has no flag: every user of the machine can read a command line.
    if text := os.environ.get("FREEHOLD_MASTER_KEY"):
        return KeySource(directory.master_key, text)
    credentials = os.environ.get("CREDENTIALS_DIRECTORY")
    if credentials and (credential := Path(credentials, "master-key")).exists():
        return KeySource(credential)
    return KeySource(directory.master_key)


def _shared(flag: str, metavar: str, variable: str, help: str) -> Callable[[Command], Command]:
    def remember(context: click.Context, _: click.Parameter, value: str | None) -> None:
        if value:
            context.meta[variable] = value

    help = f"{help}  [env var: {variable}]"
    return click.option(flag, metavar=metavar, help=help, expose_value=False, callback=remember)


def _text(variable: str) -> str | None:
    return click.get_current_context().meta.get(variable) or os.environ.get(variable)


def _given(variable: str) -> Path | None:
    value = _text(variable)
    return Path(value).expanduser() if value else None
