"""Adds one more column to every tenant: `ours` as a migration, or `bare` in a loop."""

import sys
from contextlib import closing
from pathlib import Path

import apsw

from freehold.cli import main
from migrations.runner import TENANT, Step

OURS = "ALTER TABLE users ADD COLUMN ours_{0} TEXT"
BARE = "ALTER TABLE users ADD COLUMN bare_{0} TEXT CHECK (bare_{0} IS ours_{0})"
"""It runs second, and fails on a file that lacks the first."""

if __name__ == "__main__":
    way, data, turn = sys.argv[1:]
    if way == "ours":
        for each in range(int(turn) + 1):
            version = TENANT.version + 1
            TENANT.steps.append(Step(version, f"{version:04}_bench", OURS.format(each)))
        main(["migrate", "--no-snapshot", "--jobs", "1", "--data", data])
    else:
        for path in Path(data).glob("tenants/*/*.db"):
            with closing(apsw.Connection(str(path))) as connection:
                connection.execute(BARE.format(turn))
