"""Brings a SQLite file up to date with a folder of numbered SQL steps."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import apsw

_STEP_NAME = re.compile(r"(\d{4})_[a-z0-9_]+")
_LEDGER = """
    CREATE TABLE IF NOT EXISTS schema_migrations (
        version  INTEGER PRIMARY KEY,
        name     TEXT NOT NULL,
        checksum TEXT NOT NULL
    ) STRICT
"""


class MigrationError(Exception):
    """The file cannot be brought up to date. It is left as it was."""


class StepFailed(MigrationError):
    """The file is one that we know, but a step does not work on what it holds."""


@dataclass(frozen=True)
class Step:
    version: int
    name: str
    sql: str

    @cached_property
    def checksum(self) -> str:
        return "sha256:" + hashlib.sha256(self.sql.encode()).hexdigest()


@dataclass(frozen=True)
class Schema:
    """One kind of file, as the steps in a folder build it."""

    folder: Path

    @cached_property
    def steps(self) -> list[Step]:
        steps = []
        for version, path in enumerate(sorted(self.folder.glob("[!.]*.sql")), start=1):
            named = _STEP_NAME.fullmatch(path.stem)
            if not named or int(named[1]) != version:
                raise MigrationError(f"{path.name} should be named {version:04}_<name>.sql")
            steps.append(Step(version, path.stem, path.read_text(encoding="utf-8-sig")))
        return steps

    @property
    def version(self) -> int:
        return len(self.steps)

    def pending(self, connection: apsw.Connection) -> list[Step]:
        """The steps that a file lacks. Refuses a file that these steps did not build."""
        version = version_of(connection)
        if version == 0:
            return self.steps
        applied = connection.execute(
            "SELECT name, checksum FROM schema_migrations ORDER BY version"
        ).fetchall()
        if max(version, len(applied)) > self.version:
            raise MigrationError(
                f"it is at schema version {max(version, len(applied))}, from a newer release; "
                f"this one knows up to {self.version}. Upgrade Freehold"
            )
        for (name, checksum), step in zip(applied, self.steps, strict=False):
            if checksum != step.checksum:
                raise MigrationError(f"migration {name} has changed since it was applied")
        return self.steps[len(applied) :]

    def migrate(
        self,
        connection: apsw.Connection,
        *,
        up_to: int | None = None,
        dry_run: bool = False,
        first: Callable[[], object] | None = None,
    ) -> bool:
        """Apply every pending step in one transaction, and say whether there were any.

        `first` is called once nobody else can write, before the first step.
        """
        if not self.pending(connection):
            return False
        # Rebuilding a table drops the old one, which must not cascade to its children.
        connection.pragma("foreign_keys", False)
        try:
            connection.execute("BEGIN IMMEDIATE")
            steps = self.pending(connection)  # Another process may have come first.
            if steps and first:
                first()
            connection.execute(_LEDGER)
            for step in steps:
                if up_to is None or step.version <= up_to:
                    _apply(connection, step)
            connection.execute("ROLLBACK" if dry_run else "COMMIT")
            return bool(steps)
        finally:
            if connection.in_transaction:
                connection.execute("ROLLBACK")
            connection.pragma("foreign_keys", True)


def version_of(connection: apsw.Connection) -> int:
    return int(connection.pragma("user_version"))


def _apply(connection: apsw.Connection, step: Step) -> None:
    connection.authorizer = _no_transactions
    try:
        connection.execute(step.sql, can_cache=False).fetchall()
    except apsw.AuthError:
        raise StepFailed(f"migration {step.name} must not begin or end a transaction") from None
    except (apsw.SQLError, apsw.ConstraintError, apsw.MismatchError) as error:
        raise StepFailed(f"migration {step.name} failed: {error}") from error
    finally:
        connection.authorizer = None
    if broken := connection.execute("PRAGMA foreign_key_check").fetchall():
        raise StepFailed(f"migration {step.name} leaves orphan rows in {broken[0][0]}")
    connection.execute(
        "INSERT INTO schema_migrations VALUES (?, ?, ?)", (step.version, step.name, step.checksum)
    )
    connection.pragma("user_version", step.version)


def _no_transactions(action: int, *_: str | None) -> int:
    return apsw.SQLITE_DENY if action == apsw.SQLITE_TRANSACTION else apsw.SQLITE_OK


CONTROL = Schema(Path(__file__).parent / "control")
TENANT = Schema(Path(__file__).parent / "tenant")
