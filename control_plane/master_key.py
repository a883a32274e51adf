"""The master key, which wraps each tenant's data key.

As text it is 32 bytes in base64 or hex. Several keys, one to a line or between commas, make a
keyring. The first is the newest; the others stay because older backups need them.
"""

import re
from base64 import urlsafe_b64encode
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from control_plane.disk import write_private
from tenant_runtime import base64url
from tenant_runtime.errors import Invalid
from tenant_runtime.sealing import BrokenSeal, Keys, key_id_of

_LABEL = "tenant.data_key"
_HEX = re.compile(r"[0-9a-fA-F]{64}")
_BASE64 = re.compile(r"[A-Za-z0-9+/_-]{43}=?")


@dataclass(frozen=True)
class KeySource:
    """Where the master key comes from: the text itself, or else a file."""

    file: Path
    text: str | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return str(self.file) if self.text is None else "FREEHOLD_MASTER_KEY"

    def load(self) -> list[Keys]:
        words = self._read().replace(",", " ").split()
        if not words or not all(_HEX.fullmatch(each) or _BASE64.fullmatch(each) for each in words):
            raise Invalid(f"The master key in {self} must be 32 bytes, in base64 or hex.")
        return [Keys(_decode(word)) for word in words]

    def save(self, keys: list[Keys]) -> None:
        text = b"".join(urlsafe_b64encode(key.material) + b"\n" for key in keys)
        write_private(self.file.resolve(), text)

    def _read(self) -> str:
        if self.text is not None:
            return self.text
        try:
            content = self.file.read_bytes()
        except FileNotFoundError:
            raise Invalid(
                f"There is no master key at {self.file}. Put it there, or set FREEHOLD_MASTER_KEY."
            ) from None
        wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))  # As Windows tools save text.
        return content.decode("utf-16" if wide else "utf-8-sig", errors="replace")


class Keyring:
    def __init__(self, source: KeySource) -> None:
        self.source = source
        self.keys = source.load()

    def key_of(self, sealed: bytes) -> Keys:
        wanted = key_id_of(sealed)
        if all(key.id != wanted for key in self.keys):  # It may have been rotated since we started.
            with suppress(Invalid, OSError):
                self.keys = self.source.load()
        for key in self.keys:
            if key.id == wanted:
                return key
        raise BrokenSeal(f"the master key {wanted} is not in {self.source}")

    def open(self, label: str, row_id: str, sealed: bytes) -> bytes:
        return self.key_of(sealed).open(label, row_id, sealed)

    def unwrap(self, tenant_id: str, wrapped: bytes) -> Keys:
        return Keys(self.open(_LABEL, tenant_id, wrapped))


def wrap(master: Keys, tenant_id: str, data_keys: Keys) -> bytes:
    return master.seal(_LABEL, tenant_id, data_keys.material)


def _decode(word: str) -> bytes:
    return bytes.fromhex(word) if _HEX.fullmatch(word) else base64url.decode(word)
