"""Prints a result: for people, or with --json just as its route would answer."""

from collections.abc import Iterable, Sequence
from typing import Any

import click
import msgspec

from control_plane.operations.model import Failure
from tenant_runtime.listing import Listing

json_option = click.option("--json", "as_json", is_flag=True, help="Print only JSON.")


def show(result: object, *, as_json: bool, note: str = "") -> None:
    if as_json:
        click.echo(msgspec.json.format(msgspec.json.encode(result)))
        return
    rows = ((name, _cell(value)) for name, value in _flat(msgspec.to_builtins(result)))
    _print_rows(dict.fromkeys(rows))  # A tenant's own limits are among its effective ones too.
    if note:
        click.echo(f"\n{note}", err=True)


def show_all(items: Iterable[object], columns: Sequence[str], *, as_json: bool) -> None:
    if as_json:
        show(Listing(list(items)), as_json=True)
        return
    records = map(msgspec.to_builtins, items)
    rows = [[_cell(record[name]) for name in columns] for record in records]
    _print_rows([[name.upper() for name in columns], *rows])


def say(result: object, sentence: str, *, as_json: bool) -> None:
    if as_json:
        show(result, as_json=True)
    else:
        click.echo(sentence)


def warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        click.echo(f"Note: {_cell(warning)}", err=True)


def end_with(report: object, summary: str, failed: list[Failure], *, as_json: bool) -> None:
    """Report on work over many tenants. One failure makes the exit code 1."""
    if as_json:
        show(report, as_json=True)
    else:
        for failure in failed:
            click.echo(f"{failure.tenant} failed: {_cell(failure.reason)}.")
        click.echo(f"{summary}, {len(failed)} failed.")
    if failed:
        raise SystemExit(1)


def printable(text: str) -> str:
    """A user chooses their own name, and must not get to drive the terminal with it."""
    return "".join(each if each.isprintable() else "\ufffd" for each in text)


def _flat(record: dict[str, Any]) -> Iterable[tuple[str, Any]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _flat(value)
        elif value not in (None, []):
            yield name, value


def _cell(value: object) -> str:
    match value:
        case None | []:
            return "-"
        case bool():
            return "yes" if value else "no"
        case list() | tuple():
            return " ".join(map(_cell, value))
        case _:
            return printable(str(value))


def _print_rows(rows: Iterable[Sequence[str]]) -> None:
    table = list(rows)
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())
