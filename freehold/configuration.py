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
from control_plane.master_key import KeySource
from router.request_log import TIME_FORMAT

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


def options(pool_size: int | None = None) -> Options:
    directory = DataDirectory((_given("FREEHOLD_DATA") or Path("data")).absolute())
    return Options(directory, _key_source(directory), pool_size=pool_size)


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


def _given(variable: str) -> Path | None:
    value = click.get_current_context().meta.get(variable) or os.environ.get(variable)
    return Path(value).expanduser() if value else None
