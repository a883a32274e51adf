"""Finds our tables and columns in a source, by their usual names or by a mapping in YAML."""

import re
from dataclasses import dataclass
from pathlib import Path

import apsw

from control_plane.splitting.model import Mapping
from control_plane.splitting.shape import TABLES, TENANT_COLUMNS
from tenant_runtime.errors import Invalid
from tenant_runtime.schema import nodes, text
from tenant_runtime.schema.tables import quoted
from tenant_runtime.user_files.columns import Columns, plain
from tenant_runtime.validation import parse

TENANT = "tenant"

_HARMLESS = re.compile("token|url|reason|codes|_by$")


@dataclass(frozen=True)
class Found:
    name: str
    """The table's, in the source."""
    columns: dict[str, str]
    """The source's name for each of ours."""
    others: list[str]

    def unused(self, kind: str) -> list[str]:
        if kind != "users":
            return self.others
        (columns := Columns([])).fields_of(("id", "email", *self.others))
        return list(columns.unused)


def read(path: Path) -> Mapping:
    try:
        mapping = parse(Mapping, _plain(nodes.parse(text.decoded(path.read_bytes()))))
    except Invalid as problem:
        raise Invalid(f"{path.name}: {problem.description}") from None
    for kind in mapping.tables.keys() | mapping.columns.keys():
        if kind not in TABLES:
            raise Invalid(f"{path.name}: `{kind}` is none of the tables {', '.join(TABLES)}.")
    return mapping


def tables_in(source: apsw.Connection) -> list[str]:
    """Views and virtual tables would run the source's own code."""
    sql = (
        "SELECT name FROM pragma_table_list WHERE schema = 'main' AND type = 'table' ORDER BY name"
    )
    return [name for (name,) in source.execute(sql) if not name.startswith(("sqlite_", "_cf_"))]


def find(source: apsw.Connection, mapping: Mapping) -> dict[str, Found]:
    tables, found = {plain(name): name for name in tables_in(source)}, {}
    for kind, table in TABLES.items():
        usual = [kind, *table.other_names.split()]
        if name := _first(tables, mapping.tables.get(kind), usual, "table"):
            del tables[plain(name)]
            found[kind] = _with_columns(source, kind, name, mapping)
    if not found:
        raise Invalid("It has none of the usual tables, such as `users`. Name them with --mapping.")
    if mapping.tenant_column and not any(TENANT in each.columns for each in found.values()):
        raise Invalid(
            f"The mapping names the column `{mapping.tenant_column}`, which no table has."
        )
    return found


def _with_columns(source: apsw.Connection, kind: str, name: str, mapping: Mapping) -> Found:
    listed = source.execute("SELECT name FROM pragma_table_info(?)", (name,))
    left, columns = {plain(c): c for (c,) in listed if f"{name}.{c}" not in mapping.ignore}, {}
    mapped, names = mapping.columns.get(kind, {}), TABLES[kind].names
    if kind != "applications":
        names[TENANT] = [mapping.tenant_column] if mapping.tenant_column else list(TENANT_COLUMNS)
    if (odd := mapped.keys() - names.keys()) and not TABLES[kind].takes_the_rest:
        raise Invalid(f"The mapping has `{kind}.{min(odd)}`. The columns are {', '.join(names)}.")
    for ours in dict.fromkeys([*mapped, *names]):
        if column := _first(left, mapped.get(ours), names.get(ours, []), f"column of `{name}`"):
            columns[ours] = left.pop(plain(column))
    _require_none_restricts(source, kind, found := Found(name, columns, list(left.values())))
    return found


def _require_none_restricts(source: apsw.Connection, kind: str, table: Found) -> None:
    """A rerun does not mend a tenant that exists, so these are settled first."""
    pattern = TABLES[kind].restricts
    if kind == "consent_events" and "created_at" not in table.columns:
        pattern += "|_at$|time|date"  # Their order decides.
    for column in table.unused(kind) if pattern else ():
        if re.search(pattern, column.lower()) and not _HARMLESS.search(column.lower()):
            in_use = f"{quoted(column)} NOT IN ('', 0, '0', 'false')"
            if source.execute(f"SELECT 1 FROM {quoted(table.name)} WHERE {in_use} LIMIT 1").get:
                raise Invalid(
                    f"`{table.name}.{column}` looks as if it matters, and is not understood. In a "
                    "--mapping, name it under `columns`, or list it under `ignore`."
                )


def _first(there: dict[str, str], mapped: str | None, usual: list[str], what: str) -> str | None:
    if mapped and plain(mapped) not in there:
        raise Invalid(f"The mapping names `{mapped}`, but the source has no such {what}.")
    names = map(plain, [mapped] if mapped else usual)
    return next((there[name] for name in names if name in there), None)


def _plain(node: nodes.Node) -> object:
    if isinstance(node, nodes.Mapping):
        return {key: _plain(value) for key, (_, value) in node.entries.items()}
    if isinstance(node, nodes.Sequence):
        return list(map(_plain, node.items))
    return node.text if isinstance(node, nodes.Scalar) else None
