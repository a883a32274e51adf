"""The data directory: where each file lives."""

import re
from dataclasses import dataclass
from pathlib import Path

from control_plane.locks import Lock

TENANT_ID = re.compile(r"ten_[0-9a-f]{24}")


@dataclass(frozen=True)
class Storage:
    """Where tenants' files are: the data directory, or a region's root."""

    root: Path

    @property
    def tenants(self) -> Path:
        return self.root / "tenants"

    @property
    def snapshots(self) -> Path:
        return self.root / "snapshots"

    @property
    def staging(self) -> Path:
        return self.root / "staging"

    @property
    def rebuilding(self) -> Path:
        """It exists while a whole install is being restored here."""
        return self.root / "restoring"

    @property
    def folders(self) -> tuple[Path, ...]:
        return self.tenants, self.snapshots, self.staging, self.rebuilding

    def manages(self, path: Path) -> bool:
        return any(map(path.is_relative_to, self.folders))

    def tenant_file(self, tenant_id: str) -> Path:
        return self.tenants / _safe(tenant_id)[4:6] / f"{tenant_id}.db"

    def snapshots_of(self, tenant_id: str) -> Path:
        return self.snapshots / _safe(tenant_id)


class DataDirectory(Storage):
    @property
    def registry(self) -> Path:
        return self.root / "control.db"

    @property
    def master_key(self) -> Path:
        return self.root / "master.key"

    @property
    def first_credentials(self) -> Path:
        return self.root / "first-run-credentials.json"

    @property
    def outbox(self) -> Path:
        return self.root / "outbox"

    @property
    def locks(self) -> Path:
        return self.root / "locks"

    @property
    def rates(self) -> Path:
        return self.locks / "rates"

    def lock(self, name: str) -> Lock:
        return Lock(self.locks / name)


def _safe(tenant_id: str) -> str:
    if not TENANT_ID.fullmatch(tenant_id):
        raise ValueError("only a generated tenant id may reach a path")
    return tenant_id
