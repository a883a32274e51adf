"""Looks an install over, and says what to do about each thing that it finds. It mends nothing."""

import asyncio
import resource
import shutil
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import msgspec

from control_plane import pool
from control_plane.directory import Storage
from control_plane.install import Install
from control_plane.operations import journal
from control_plane.tenants import files
from control_plane.tenants import store as tenants
from control_plane.tenants.model import TenantRecord
from migrations.runner import TENANT, MigrationError
from tenant_runtime.bulk import tables
from tenant_runtime.progress import Progress
from tenant_runtime.storage import state
from tenant_runtime.storage.faults import WrongFile, reason_for
from tenant_runtime.storage.sql import Queries

MEGABYTE = 1024 * 1024
LARGEST_WAL = 64 * MEGABYTE
LEAST_DISK = 100 * MEGABYTE
AMPLE_DISK = 1024 * MEGABYTE
LEAST_DESCRIPTORS = 1024

_RESTORE = "Restore it from a backup of its region: freehold restore BACKUP_DIR {}"


class Finding(msgspec.Struct):
    check: str
    subject: str
    found: str
    remedy: str


class Note(Finding):
    """Worth knowing, but nothing is wrong."""


class Report(msgspec.Struct):
    healthy: bool
    tenants: int
    problems: list[Finding]
    notes: list[Finding]


async def examine(install: Install, progress: Progress) -> Report:
    records = tenants.chosen(install.registry, [])
    findings = [*_registry(install), *_machine(install)]
    progress.stage("Examining", len(records), "tenants")
    for record in records:
        findings += await _tenant(install, record.id)
        progress.advance()
    findings += [*_unfinished(install), *_files(install)]
    problems = [each for each in findings if not isinstance(each, Note)]
    notes = [each for each in findings if isinstance(each, Note)]
    return Report(not problems, len(records), problems, list(notes))


def _registry(install: Install) -> Iterator[Finding]:
    if fault := tables.fault_in(install.registry):
        remedy = (
            "Stop the server, and put control.db from the latest backup in its place, with no -wal "
            "or -shm file. Changes to keys and tenants since then are lost; no tenant's data is."
        )
        yield Finding("integrity", "control.db", fault, remedy)
    if install.directory.first_credentials.exists():
        found, remedy = (
            "it holds a platform key in the clear",
            "Store the key safely; delete the file.",
        )
        yield Note("credentials", str(install.directory.first_credentials), found, remedy)


def _machine(install: Install) -> Iterator[Finding]:
    for storage in install.roots.every:
        if not storage.tenants.is_dir():
            yield Finding("region", str(storage.root), "it has no tenants folder", "Mount it.")
        elif (free := shutil.disk_usage(storage.root).free) < AMPLE_DISK:
            kind = Finding if free < LEAST_DISK else Note
            found = f"{free // MEGABYTE} MB are free"
            yield kind("disk", str(storage.root), found, "Free some space, or add more.")
    limit, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    if (size := pool.size_for_this_process()) < pool.MAX_SIZE:
        kind = Finding if limit < LEAST_DESCRIPTORS else Note
        found = f"a limit of {limit} lets a worker keep {size} tenants open"
        yield kind(
            "descriptors", "this process", found, "Raise LimitNOFILE or `ulimit -Hn` to 8192."
        )


async def _tenant(install: Install, tenant_id: str) -> list[Finding]:
    with install.directory.lock(tenant_id).held(wait=False) as is_ours:
        if not is_ours:
            remedy = "Run doctor again later."
            return [Note("busy", tenant_id, "a command is at work on it", remedy)]
        record = tenants.find(install.registry, tenant_id)
        if record is None or journal.find(install.registry, tenant_id):
            return []
        try:
            key_id, file = install.keys_of(tenant_id).id, install.file_of(tenant_id)
            return await asyncio.to_thread(lambda: list(_file_of(file, record, key_id)))
        except MigrationError as error:
            remedy = "Run the release that last migrated it, or a later one."
            return [Finding("version", record.slug, str(error), remedy)]
        except Exception as error:
            check = "integrity" if install.file_of(tenant_id).exists() else "missing"
            return [Finding(check, record.slug, reason_for(error), _RESTORE.format(record.slug))]


def _file_of(file: Path, record: TenantRecord, key_id: str) -> Iterator[Finding]:
    slug = record.slug
    with closing(files.open_own(file, record.id)) as connection:
        db = Queries(connection)
        own, behind = state.read(db), TENANT.pending(connection)
        if fault := tables.fault_in(db):
            raise WrongFile(fault)
    if own.key_id != key_id:
        raise WrongFile("its file is sealed under another key than the registry holds")
    if behind and record.migration_error:
        remedy = f"Mend the cause, then: freehold migrate {slug}"
        yield Finding("version", slug, record.migration_error, remedy)
    elif behind or record.schema_version != own.version:
        found = f"the registry has it at version {record.schema_version} of {TENANT.version}"
        yield Note("version", slug, found, "It catches up when opened, or with: freehold migrate")
    if record.status == "arriving":
        remedy = "Run the move again from its source, or purge it here."
        yield Note("move", slug, "it has arrived, and has not been activated", remedy)
    elif own.fence:
        yield Finding("fence", slug, "its file refuses writes", _RESTORE.format(slug))


def _unfinished(install: Install) -> Iterator[Finding]:
    for tenant_id in journal.tenant_ids(install.registry):
        with install.directory.lock(tenant_id).held(wait=False) as is_ours:
            pending = journal.find(install.registry, tenant_id) if is_ours else None
        if pending:
            remedy = "Start the server, or run `freehold init`. A move also needs its target."
            yield Finding("unfinished", tenant_id, f"a {pending.kind} was interrupted", remedy)


def _files(install: Install) -> Iterator[Finding]:
    directory, registry = install.directory, install.registry
    secret = [registry.keyring.source.file, directory.first_credentials]
    for storage in install.roots.every:
        for folder in (storage.root, storage.tenants):
            if folder.exists() and folder.stat().st_mode & 0o022:
                found = "other users may write to it"
                yield Finding("permissions", str(folder), found, f"chmod 700 {folder}")
        held = [*storage.tenants.glob("*/[!.]*"), *storage.snapshots.glob("*/*")]
        if storage == directory:
            held = [*directory.root.glob("control.db*"), *held, *secret]
        # After the listing, so that a tenant made meanwhile is known.
        known = set(journal.tenant_ids(registry))
        known |= {t.id for t in tenants.every(registry) if install.roots.of(t.region) == storage}
        for path in held:
            try:
                yield from _file(storage, path, directory.registry.stat().st_uid, known)
            except FileNotFoundError:
                continue


def _file(storage: Storage, path: Path, owner: int, known: set[str]) -> Iterator[Finding]:
    status = path.stat()
    # A systemd credential is readable by a group that holds only the service.
    if status.st_mode & (0o077 if path.is_relative_to(storage.root) else 0o007):
        yield Finding("permissions", str(path), "other users may read it", f"chmod 600 {path}")
    if path.is_relative_to(storage.root) and status.st_uid != owner:
        found = "it has another owner than control.db"
        yield Finding("permissions", str(path), found, f"chown {owner} {path}")
    if path.name.endswith("-wal") and status.st_size > LARGEST_WAL:
        found = f"it has grown to {status.st_size // MEGABYTE} MB"
        remedy = "End whatever has held the database open for long, such as a stuck backup tool."
        yield Finding("wal", str(path), found, remedy)
    if path.is_relative_to(storage.tenants):
        tenant_id = path.name.partition(".")[0]
        if tenant_id not in known or path.parent != storage.tenant_file(tenant_id).parent:
            remedy = "Move it out of the data directory, or restore the control.db that knows it."
            yield Finding("orphan", str(path), "no tenant owns it", remedy)
