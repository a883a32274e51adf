"""Adds one more column to every tenant: `ours` as a migration, or `bare` in a loop."""

import sys
from contextlib import closing
from pathlib import Path

import apsw


def ours(data: str, turn: int) -> None:
    # Here, so that the bare loop is not charged for loading Freehold.
    from freehold.cli import main
    from migrations.runner import TENANT, Step

    for each in range(turn + 1):
        version, sql = TENANT.version + 1, f"ALTER TABLE users ADD COLUMN ours_{each} TEXT"
        TENANT.steps.append(Step(version, f"{version:04}_bench", sql))
    main(["migrate", "--no-snapshot", "--jobs", "1", "--data", data])


def bare(data: str, turn: int) -> None:
    """It runs second, and fails on a file that lacks our column."""
    sql = f"ALTER TABLE users ADD COLUMN bare_{turn} TEXT CHECK (bare_{turn} IS ours_{turn})"
    for path in Path(data).glob("tenants/*/*.db"):
        with closing(apsw.Connection(str(path))) as connection:
            connection.execute(sql)


if __name__ == "__main__":
    way, data, turn = sys.argv[1:]
    {"ours": ours, "bare": bare}[way](data, int(turn))
