"""Runs a command's work, and turns what goes wrong into one line and an exit code."""

import asyncio
import functools
import sys
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import click

from control_plane.install import opened
from freehold import configuration
from tenant_runtime.errors import Problem
from tenant_runtime.progress import Interrupted
from tenant_runtime.storage.faults import as_unavailable
from tenant_runtime.validation import parse

T = TypeVar("T")


@contextmanager
def reported() -> Iterator[None]:
    try:
        yield
    except Problem as problem:
        raise click.ClickException(problem.description) from None
    except Interrupted:
        raise click.ClickException("Interrupted. Nothing is half done; run it again.") from None
    except BrokenPipeError:
        raise  # The reader has gone, as `head` does. Click exits quietly.
    except OSError as error:
        what = f"Cannot use {error.filename}: " if error.filename else ""
        raise click.ClickException(f"{what}{error.strerror or error}.") from None
    except Exception as error:
        if fault := as_unavailable(error):
            raise click.ClickException(f"{fault.description} Cause: {error}.") from None
        raise


def on_install(work: Callable[..., Awaitable[None]]) -> Callable[..., None]:
    """Make a command of `async def work(install, ...)`."""

    async def run(arguments: dict[str, Any]) -> None:
        async with opened(configuration.options()) as install:
            await work(install, **arguments)

    @configuration.install_options
    @functools.wraps(work)
    def command(**arguments: Any) -> None:
        with reported():
            asyncio.run(run(arguments))

    return command


def body(shape: type[T], **given: object) -> T:
    """The options that were given, checked just as the route's body would be."""
    return parse(shape, {name: value for name, value in given.items() if value not in (None, ())})


def read_secret(name: str, *, twice: bool = False) -> str:
    if sys.stdin.isatty():
        return str(click.prompt(name, hide_input=True, confirmation_prompt=twice, err=True))
    # Spaces belong to a password. A byte-order mark and the line's end belong to the file.
    return sys.stdin.buffer.read().decode("utf-8-sig", errors="surrogateescape").rstrip("\r\n")


def confirm(question: str, *, yes: bool) -> None:
    if not yes:
        click.confirm(question, abort=True, err=True)


yes_option = click.option("--yes", "-y", is_flag=True, help="Do not ask first.")
ignored_yes_option = click.option("--yes", "-y", is_flag=True, hidden=True, expose_value=False)
dry_run_option = click.option(
    "--dry-run", is_flag=True, help="Show what would happen, and change nothing."
)
