"""Turns a tenant's copy in a backup into a file that is fit to serve today."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from control_plane.backups import catalogue
from control_plane.backups.catalogue import Run, TenantCopy
from control_plane.master_key import Keyring
from control_plane.tenants import files
from migrations.runner import TENANT
from tenant_runtime.actor import OPERATOR
from tenant_runtime.audit import log as audit
from tenant_runtime.bulk import resealing
from tenant_runtime.clock import Clock
from tenant_runtime.progress import Progress
from tenant_runtime.sealing import Keys
from tenant_runtime.storage import state
from tenant_runtime.storage.connection import connect_copy
from tenant_runtime.storage.sql import Write


@dataclass(frozen=True)
class Thaw:
    run: Run
    keyring: Keyring
    clock: Clock

    def into(self, path: Path, copy: TenantCopy, keys: Keys, progress: Progress) -> None:
        """Migrated, under the tenant's current `keys`, and with nobody signed in."""
        then = catalogue.keys_of(copy, self.keyring)
        catalogue.fetch(self.run.file_of(copy.id), copy.sha256, path)
        with closing(connect_copy(path)) as connection:
            TENANT.migrate(connection)
        with files.rewriting(connect_copy(path), then, self.clock) as tx:
            resealing.sign_everyone_out(tx)  # The backup cannot know who has signed out since.
            if then.id != keys.id:
                resealing.reseal(tx, keys, progress)
            state.set_fence(tx, None)


def record_restore(tx: Write, copy: TenantCopy) -> None:
    audit.record(tx, "tenant.restored", OPERATOR, copy.id, as_of=copy.checked_at)
