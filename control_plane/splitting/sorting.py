"""Reads the source into the ledger, and finds rows that are nobody's or point across tenants."""

from collections.abc import Iterator

import apsw

from control_plane.splitting import consent
from control_plane.splitting.ledger import EVERYONE, Ledger
from control_plane.splitting.mapping import TENANT, Found
from control_plane.splitting.model import Mapping
from control_plane.splitting.rows import Row
from control_plane.splitting.shape import TABLES
from tenant_runtime.errors import Invalid
from tenant_runtime.progress import Progress
from tenant_runtime.schema.tables import quoted


def count(source: apsw.Connection, table: str) -> int:
    return int(source.execute(f"SELECT count(*) FROM {quoted(table)}").get)


class Sorter:
    def __init__(
        self, source: apsw.Connection, ledger: Ledger, mapping: Mapping, slug: str
    ) -> None:
        """`slug` is for the one tenant of a source that has no tenant column."""
        self._source, self._ledger, self._mapping, self._slug = source, ledger, mapping, slug
        self._is_single = not any(TENANT in each.columns for each in ledger.found.values())
        self._tenants: dict[str, str] = {}
        """By id and by slug."""

    def sort(self, progress: Progress) -> None:
        found = self._ledger.found
        progress.stage("Reading", sum(count(self._source, f.name) for f in found.values()), "rows")
        for kind, table in found.items():
            for row in self._rows(kind, table):
                progress.advance()
                if kind == "applications":
                    self._add_tenant(row)
                else:
                    self._add(row)
        if not self._tenants and self._is_single:
            self._invent_tenant(self._slug)

    def _rows(self, kind: str, table: Found) -> Iterator[Row]:
        rest = table.others if TABLES[kind].takes_the_rest else []
        columns = {name: name for name in rest} | table.columns
        # As bytes, so that text which is not UTF-8 spoils only itself.
        listed = ", ".join(
            f"iif(typeof({name}) = 'text', CAST({name} AS BLOB), iif(typeof({name}) = 'blob', "
            f"CAST(lower(hex({name})) AS BLOB), {name}))"
            for name in map(quoted, columns.values())
        )
        encoding = self._source.pragma("encoding")
        found = self._source.execute(f"SELECT {listed or 'NULL'} FROM {quoted(table.name)}")
        for place, cells in enumerate(found, start=1):
            values = {
                name: cell.decode(encoding, "replace") if isinstance(cell, bytes) else cell
                for name, cell in zip(columns, cells, strict=False)
                if cell not in (None, b"")
            }
            row = Row(kind, "", values)
            row.label = row.text("id")[:100] or f"#{place}"
            yield row

    def _add_tenant(self, row: Row) -> None:
        id = row.values["id"] = row.text("id") or row.text("slug") or row.label
        if self._is_single and self._tenants:
            raise Invalid(
                "It lists several tenants, but no table has `app_id` or `tenant_id`. "
                "Name the column as `tenant_column` in a --mapping."
            )
        if self._tenants.get(id) == id:
            raise Invalid(f"It has two tenants with the id {id!r}.")
        self._tenants = {row.text("slug") or id: id} | self._tenants | {id: id}
        self._ledger.add(row, id, "", is_left_out=False)

    def _invent_tenant(self, id: str) -> None:
        self._add_tenant(Row("applications", id, {"id": id, "slug": id}))

    def _add(self, row: Row) -> None:
        table, ledger = TABLES[row.kind], self._ledger
        references = {
            column: ledger.named(kind, row.text(column))
            for column, kind in (table.needs | table.mentions).items()
            if column in row.values and kind in ledger.found
        }
        tenant = self._tenant_of(row, references)
        is_left_out = tenant is None
        if tenant is None:
            named = row.text(TENANT)
            reason = f"There is no tenant {named[:100]!r}." if named else "It names no tenant."
            ledger.note("orphan", None, row, reason, left_out=True)
        for column, holders in references.items() if tenant else ():
            if seq := holders.get(tenant) or holders.get(EVERYONE):
                row.parents[column] = seq
            elif not is_left_out:
                is_left_out = column in table.needs
                self._note_broken(row, tenant, column, holders)
        ledger.add(row, tenant, row.text(table.alias), is_left_out=is_left_out)

    def _tenant_of(self, row: Row, references: dict[str, dict[str | None, int]]) -> str | None:
        if not self._tenants and self._is_single:
            self._invent_tenant(self._slug)
        if self._is_single:
            return next(iter(self._tenants.values()))
        named = row.text(TENANT)
        if named and named not in self._tenants and "applications" not in self._ledger.found:
            self._invent_tenant(named)
        own = self._tenants.get(named)
        theirs = [set(holders) - {None, EVERYONE} for holders in references.values()]
        by_parent = next((next(iter(each)) for each in theirs if len(each) == 1), None)
        if row.kind == "consent_events" and consent.says_no(row, self._mapping):
            holders = references.get("lead_id") or references.get("user_id") or {}
            if own not in holders and len(holders) == 1 and (holder := next(iter(holders))):
                reason = (
                    f"Its person is {holder!r}'s. It is applied there, as it takes consent away."
                )
                if named:
                    self._ledger.note("cross_tenant", own, row, reason, left_out=False)
                return holder
        if named:
            return own
        return by_parent or (EVERYONE if TABLES[row.kind].is_shared and not any(theirs) else None)

    def _note_broken(
        self, row: Row, tenant: str | None, column: str, holders: dict[str | None, int]
    ) -> None:
        other, left_out = next(filter(None, holders), None), column in TABLES[row.kind].needs
        what = f"`{self._ledger.found[row.kind].columns[column]}` is {row.text(column)[:100]!r}"
        if other:
            reason = f"{what}, which is {other!r}'s."
            self._ledger.note("cross_tenant", tenant, row, reason, left_out=left_out)
        else:
            reason = f"{what}, which does not exist."
            self._ledger.note("orphan", tenant, row, reason, left_out=left_out)
        if other or column != "visitor_id":  # A visitor needs no row of its own.
            del row.values[column]
