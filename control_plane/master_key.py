"""The master key, which wraps each tenant's data key.

As text it is 32 bytes in base64 or hex. Several keys, one to a line or between commas, make a
keyring: the first wraps, and any may unwrap.
"""

import re
from base64 import urlsafe_b64decode, urlsafe_b64encode
from dataclasses import dataclass, field
from pathlib import Path

from tenant_runtime.errors import Invalid
from tenant_runtime.sealing import BrokenSeal, Keys

_LABEL = "tenant.data_key"
_HEX = re.compile(r"[0-9a-fA-F]{64}")
_BASE64 = re.compile(r"[A-Za-z0-9+/_-]{43}=?")


class Keyring:
    def __init__(self, keys: list[Keys]) -> None:
        self.keys = keys

    @classmethod
    def generate(cls) -> "Keyring":
        return cls([Keys.generate()])

    def wrap(self, tenant_id: str, data_keys: Keys) -> bytes:
        return self.keys[0].seal(_LABEL, tenant_id, data_keys.root)

    def unwrap(self, tenant_id: str, wrapped: bytes) -> Keys:
        for key in self.keys:
            if key.sealed_by_me(wrapped):
                return Keys(key.open(_LABEL, tenant_id, wrapped))
        raise BrokenSeal("the data key was wrapped under another master key")

    def as_text(self) -> bytes:
        return b"".join(urlsafe_b64encode(key.root) + b"\n" for key in self.keys)


@dataclass(frozen=True)
class KeySource:
    """Where the master key comes from: the text itself, or else a file."""

    file: Path
    text: str | None = field(default=None, repr=False)

    def __str__(self) -> str:
        return str(self.file) if self.text is None else "FREEHOLD_MASTER_KEY"

    def load(self) -> Keyring:
        words = self._read().replace(",", " ").split()
        if not words or not all(_HEX.fullmatch(each) or _BASE64.fullmatch(each) for each in words):
            raise Invalid(f"The master key in {self} must be 32 bytes, in base64 or hex.")
        return Keyring([Keys(_decode(word)) for word in words])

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


def _decode(word: str) -> bytes:
    return bytes.fromhex(word) if _HEX.fullmatch(word) else urlsafe_b64decode(word + "==")
