"""What the parts of a split share while they fill one tenant's new file."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from control_plane.splitting.ledger import Ledger
from control_plane.splitting.model import FindingKind, Mapping
from control_plane.splitting.rows import Row
from tenant_runtime.errors import Problem
from tenant_runtime.progress import Progress
from tenant_runtime.storage.connection import savepoint
from tenant_runtime.storage.sql import Write


class LeftOut(Exception):
    def __init__(self, kind: FindingKind, reason: str) -> None:
        self.kind, self.reason = kind, reason


@dataclass
class Carrier:
    tx: Write
    ledger: Ledger
    tenant: str
    """Its id in the source."""
    mapping: Mapping
    progress: Progress

    def rows(self, kind: str) -> Iterator[Row]:
        for row in self.ledger.rows(kind, self.tenant):
            self.progress.advance()
            yield row

    def each(self, kind: str, carry: Callable[[Row], str]) -> None:
        """`carry` gives the row's id here. A row that it refuses leaves nothing behind."""
        for row in self.rows(kind):
            try:
                with savepoint(self.tx.connection):
                    self.ledger.settle(row, carry(row))
            except LeftOut as refusal:
                self.leave_out(row, refusal.kind, refusal.reason)
            except Problem as problem:
                self.leave_out(row, "invalid", problem.description)

    def parent(self, row: Row, column: str) -> str | None:
        return self.ledger.new_id(row.parents.get(column))

    def required_parent(self, row: Row, column: str) -> str:
        if id := self.parent(row, column):
            return id
        raise LeftOut("orphan", f"Its `{column}` names no row that was copied.")

    def note(self, row: Row, kind: FindingKind, reason: str) -> None:
        self.ledger.note(kind, self.tenant, row, reason, left_out=False)

    def leave_out(self, row: Row, kind: FindingKind, reason: str) -> None:
        self.ledger.settle(row, None)
        self.ledger.note(kind, self.tenant, row, reason, left_out=True)
