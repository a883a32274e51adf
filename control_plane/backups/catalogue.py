"""A backup folder: a subfolder for each run, each whole by itself and listed in its manifest."""

import hashlib
import re
import shutil
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

import msgspec

from control_plane.disk import write_private
from control_plane.master_key import Keyring
from control_plane.tenants.model import DEFAULT_REGION, TenantRecord
from tenant_runtime.errors import Invalid, NotFound
from tenant_runtime.sealing import BrokenSeal, Keys

_RUN_NAME = re.compile(r"[0-9]{6,}-[0-9]{8}T[0-9]{6}Z")


class TenantCopy(msgspec.Struct, kw_only=True):
    id: Annotated[str, msgspec.Meta(pattern=r"^ten_[0-9a-f]{24}$(?!\n)")]
    slug: str
    checked_at: datetime
    """When the tenant was last seen to be as this copy has it."""
    schema_version: int
    revision: str
    wrapped_key: bytes
    sha256: str


class Manifest(msgspec.Struct, kw_only=True):
    format: Literal[1] = 1
    install: str
    """Which install this is a backup of."""
    region: str | None = None
    """The only one whose tenants it holds, beside the dashboard."""
    created_at: datetime
    registry_sha256: str
    tenants: list[TenantCopy]


@dataclass(frozen=True)
class Run:
    folder: Path

    @property
    def registry(self) -> Path:
        return self.folder / "control.db"

    def file_of(self, tenant_id: str) -> Path:
        return self.folder / "tenants" / f"{tenant_id}.db"

    def manifest(self) -> Manifest:
        path = self.folder / "manifest.json"
        try:
            return msgspec.json.decode(path.read_bytes(), type=Manifest)
        except msgspec.MsgspecError as error:
            raise Invalid(f"{path} is damaged, or from a newer release: {error}.") from None

    def finish(self, manifest: Manifest) -> None:
        text = msgspec.json.format(msgspec.json.encode(manifest))
        write_private(self.folder / "manifest.json", text)


def belongs(record: TenantRecord, region: str | None) -> bool:
    """In a backup of that region, or of all."""
    return record.is_dashboard or region in (None, record.region or DEFAULT_REGION)


def runs_in(folder: Path) -> list[Run]:
    """The finished ones, oldest first."""
    return [Run(path) for path in sorted(folder.glob("*")) if _RUN_NAME.fullmatch(path.name)]


def run_at(folder: Path) -> Run:
    """The run that `folder` is, or else the latest one in it."""
    if (folder / "manifest.json").exists():
        return Run(folder)
    if not (runs := runs_in(folder)):
        raise NotFound(f"There is no backup in {folder}.")
    return runs[-1]


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def fetch(source: Path, sha256: str, path: Path) -> None:
    """Copy a file out of a backup, if it is what the manifest says."""
    write_private(path, b"")
    shutil.copyfile(source, path)
    if sha256_of(path) != sha256:
        raise Invalid(f"{source} is damaged: it does not match the manifest.")


def keys_of(copy: TenantCopy, keyring: Keyring) -> Keys:
    try:
        return keyring.unwrap(copy.id, copy.wrapped_key)
    except BrokenSeal:
        raise Invalid(f"The backup needs a master key that {keyring.source} lacks.") from None
