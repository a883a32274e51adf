"""Checks the rows of a file from elsewhere, so that none can mislead or tie up the server."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import msgspec
import pyotp

from tenant_runtime import columns
from tenant_runtime.actions import manage as action_rules
from tenant_runtime.actions import store as actions
from tenant_runtime.actions.model import Attempt, NewAction
from tenant_runtime.audit import reading
from tenant_runtime.audit import store as audit
from tenant_runtime.branding import images
from tenant_runtime.branding import store as branding
from tenant_runtime.branding.model import BrandingChange, Which
from tenant_runtime.bulk import tables
from tenant_runtime.clients import manage as clients
from tenant_runtime.clients import store as client_store
from tenant_runtime.clients.model import ClientChange
from tenant_runtime.columns import PASSWORD, SIGNING_KEY, Lookup, Sealed
from tenant_runtime.enterprise import vetting as enterprise
from tenant_runtime.errors import Problem
from tenant_runtime.listing import Paging, every
from tenant_runtime.passwords import hashing
from tenant_runtime.passwords.hashing import PasswordHash
from tenant_runtime.progress import Progress
from tenant_runtime.properties import manage as property_rules
from tenant_runtime.properties import store as properties
from tenant_runtime.properties.model import NewProperty
from tenant_runtime.providers import store as providers
from tenant_runtime.providers.model import NewProvider
from tenant_runtime.roles import manage as role_rules
from tenant_runtime.roles import store as roles
from tenant_runtime.roles.model import NewPermission, NewRole
from tenant_runtime.schema import store as schemas
from tenant_runtime.schema import vetting as own_data
from tenant_runtime.schema.tables import PREFIX
from tenant_runtime.sealing import BrokenSeal
from tenant_runtime.settings import store as settings
from tenant_runtime.settings.model import SettingsChange
from tenant_runtime.signing_keys import pairs, rotation
from tenant_runtime.signing_keys.model import KeyPair
from tenant_runtime.storage.sql import Read
from tenant_runtime.validation import parse, require_text

_ID = re.compile(r"[A-Za-z0-9_-]{1,64}")
_PLAUSIBLE_ACTIVITY = """
    (date(period) IS period OR date(period || '-01') IS period || '-01')
    AND min(sign_ins, active_users) >= 0 AND max(sign_ins, active_users) < 1e15
"""
_YEAR_9999 = 253_370_764_800


class Unfit(Exception):
    """What is wrong with the file."""


def require_fit(db: Read, progress: Progress) -> None:
    for table in tables.names(db):
        if not table.startswith(PREFIX):
            _check_plain_columns(db, table)
    _check_own_data(db, progress)
    progress.stage("Checking", tables.count(db, (each.table for each in columns.SEALED)), "values")
    for column in columns.SEALED:
        with _reading(f"{column.table}.{column.name}"):
            _check_sealed(db, column, progress)
    for lookup in columns.LOOKUPS:
        _check_lookup(db, lookup)
    _check_log(db)
    if db.one(f"SELECT 1 FROM activity WHERE NOT ({_PLAUSIBLE_ACTIVITY})"):
        raise Unfit("its counts of activity are malformed")
    with _reading("a property"):
        _check_properties(db)
    _check_passwords(db)
    _check_signing_keys(db)
    with _reading("a client"):
        _check_clients(db)
    with _reading("a provider"):
        for provider in providers.every(db):
            parse(
                NewProvider,
                {"type": provider.type, "client_id": provider.client_id, "slug": provider.slug},
            )
    with _reading("its brand"):
        _check_brand(db)
    with _reading("an authenticator"):
        for user_id, sealed in db.connection.execute("SELECT user_id, seed FROM totp_seeds"):
            pyotp.HOTP(columns.TOTP_SEED.open(db.keys, user_id, sealed).decode()).at(0)
    with _reading("a setting"):
        parse(SettingsChange, msgspec.to_builtins(settings.load(db)))
    with _reading("a role"):
        _check_roles(db)
    with _reading("an action"):
        _check_actions(db)
    with _reading("a SAML connection"):
        enterprise.check_saml(db)
    with _reading("a SCIM directory"):
        enterprise.check_scim(db)
    with _reading("an audit archive"):
        for part in reading.parts(db):
            for entry in part.entries if part.archive_id else ():
                require_text(msgspec.to_builtins(entry.event))


@contextmanager
def _reading(what: str) -> Iterator[None]:
    try:
        yield
    except (BrokenSeal, Problem, ValueError, RecursionError) as error:
        raise Unfit(f"{what} is not valid: {str(error).removesuffix('.')}") from None


def _check_plain_columns(db: Read, table: str) -> None:
    for name in tables.columns(db, table):
        is_number, is_json = (
            name.endswith("_at") or name == "seq",
            (table, name) in columns.JSON_TEXT,
        )
        if not (is_number or is_json or name == "id"):
            continue
        with _reading(f"{table}.{name}"):
            for (value,) in db.connection.execute(
                f"SELECT {name} FROM {table} WHERE {name} NOT NULL"
            ):
                if is_json:
                    require_text(msgspec.json.decode(value))
                elif is_number and not 0 <= value <= _YEAR_9999:
                    raise ValueError("it is out of range")
                elif name == "id" and not _ID.fullmatch(str(value)):
                    raise ValueError("it is a malformed id")


def _check_own_data(db: Read, progress: Progress) -> None:
    entities = schemas.definition(db).entities
    progress.stage(
        "Checking", tables.count(db, (PREFIX + each.name for each in entities)), "records"
    )
    for entity in entities:
        with _reading(f"a {entity.name}"):
            own_data.check_records(db, entity, progress)
    with _reading("a relationship"):
        own_data.check_relationships(db)
    with _reading("a schema version"):
        for _ in every(lambda paging: schemas.newest_first(db, paging), Paging()):
            pass


def _check_log(db: Read) -> None:
    """It need not verify, but it must be able to grow and to be listed."""
    [(last, not_objects)] = db.all(
        "SELECT max(seq), total(json_type(details) != 'object') FROM audit_events"
    )
    if not_objects or (last or 0) > audit.head(db).seq:
        raise Unfit("its audit log has events after its end, or malformed ones")


def _check_sealed(db: Read, column: Sealed, progress: Progress) -> None:
    sql = f"SELECT {column.bound_to}, {column.name} FROM {column.table}"
    for row_id, sealed in db.connection.execute(sql):
        progress.advance()
        if sealed is None:
            continue
        if len(sealed) > column.most_bytes:
            raise ValueError("it is too long")
        value = column.open(db.keys, row_id, sealed)
        if column.shape:
            require_text(msgspec.structs.asdict(msgspec.json.decode(value, type=column.shape)))
        elif column.holds == "personal":
            require_text(value.decode())


def _check_lookup(db: Read, lookup: Lookup) -> None:
    source = lookup.source
    sql = f"SELECT {source.bound_to}, {source.name}, {lookup.name} FROM {lookup.table}"
    for row_id, sealed, hashed in db.connection.execute(sql):
        if hashed != (sealed and lookup.of(db.keys, source.open(db.keys, row_id, sealed).decode())):
            raise Unfit(f"{row_id} would be found by another {source.name} than its own")


def _check_passwords(db: Read) -> None:
    for user_id, scheme, sealed in db.connection.execute(
        "SELECT user_id, scheme, hash FROM passwords"
    ):
        encoded = PASSWORD.open(db.keys, user_id, sealed).decode(errors="replace")
        if not hashing.is_affordable(PasswordHash(scheme, encoded)):
            raise Unfit(f"the password hash of {user_id} is of an unknown kind, or too costly")


def _check_signing_keys(db: Read) -> None:
    _require_at_most(db, "signing_keys", rotation.MOST)
    for id, algorithm, public, sealed in db.all(
        "SELECT id, algorithm, public_key, private_key FROM signing_keys"
    ):
        private = SIGNING_KEY.open(db.keys, id, sealed)
        if not pairs.is_sound(KeyPair(id, algorithm, public, private)):
            raise Unfit(f"the signing key {id} is weak, malformed or not what it is published as")


def _check_brand(db: Read) -> None:
    parse(BrandingChange, msgspec.structs.asdict(branding.load(db)))
    for slot, version in branding.logo_versions(db).items():
        logo = branding.find_logo(db, parse(Which, {"kind": slot}).kind)
        if not (logo and images.checked(logo.content) == logo and version.isalnum()):
            raise ValueError("an image is not what it says")


def _check_clients(db: Read) -> None:
    for client in every(lambda paging: client_store.listing(db, paging), Paging()):
        _check_as(ClientChange, client)
        clients.require_sound(client)


def _check_roles(db: Read) -> None:
    _require_at_most(db, "roles", role_rules.MOST_ROLES)
    _require_at_most(db, "permissions", role_rules.MOST_PERMISSIONS)
    for role in roles.every(db):
        _check_as(NewRole, role)
    for name, description in db.all("SELECT name, description FROM permissions"):
        parse(NewPermission, {"name": name, "description": description})


def _check_properties(db: Read) -> None:
    _require_at_most(db, "properties", property_rules.MOST)
    for each in properties.every(db):
        parse(NewProperty, {"slug": each.slug, "name": each.name})
    if db.one("SELECT 1 FROM daily_counts WHERE count NOT BETWEEN 1 AND 1e12"):
        raise ValueError("a count is out of range")


def _check_actions(db: Read) -> None:
    _require_at_most(db, "actions", action_rules.MOST)
    for endpoint in actions.every(db):
        _check_as(NewAction, endpoint.action)
    if db.one(
        "SELECT 1 FROM actions WHERE outages < 0 UNION SELECT 1 FROM deliveries WHERE failures < 0"
    ):
        raise ValueError("a count is negative")
    for (attempts,) in db.connection.execute("SELECT attempts FROM deliveries"):
        msgspec.json.decode(attempts, type=list[Attempt])


def _check_as(body: type[msgspec.Struct], record: object) -> None:
    """The route that takes this body would have taken the record's values."""
    parse(body, {name: getattr(record, name) for name in body.__struct_fields__})


def _require_at_most(db: Read, table: str, most: int) -> None:
    if tables.count(db, [table]) > most:
        raise Unfit(f"it has more than {most} {table.replace('_', ' ')}")
