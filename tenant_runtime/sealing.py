"""Encryption and keyed hashes under one root key.

Every value starts with one byte that names its scheme and four that name its key:

    sealed   0x01 | key id | 12-byte nonce | AES-256-GCM ciphertext and tag
    hashed   0x02 | key id | HMAC-SHA256

Each is bound to a label, and a sealed value to the public id of its row too, so that none can be
moved to another column or row.
"""

import os

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.hmac import HMAC
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

KEY_BYTES = 32

_AES_256_GCM = b"\x01"
_HMAC_SHA256 = b"\x02"
_HEADER_BYTES = 5
_NONCE_BYTES = 12
_BODY_STARTS = _HEADER_BYTES + _NONCE_BYTES


class BrokenSeal(Exception):
    """The value was altered, or sealed under another key, label or row."""


class Keys:
    """The purpose keys that one root key gives."""

    __slots__ = ("_cipher", "_hash_header", "_keyed_hash", "_seal_header", "root")

    def __init__(self, root: bytes) -> None:
        key_id = _derive(root, "key id")[:4]
        self.root = root
        self._cipher = AESGCM(_derive(root, "seal"))
        self._seal_header = _AES_256_GCM + key_id
        self._keyed_hash = HMAC(_derive(root, "hash"), SHA256())
        self._hash_header = _HMAC_SHA256 + key_id

    @classmethod
    def generate(cls) -> "Keys":
        return cls(os.urandom(KEY_BYTES))

    def seal(self, label: str, row_id: str, value: bytes) -> bytes:
        nonce = os.urandom(_NONCE_BYTES)
        bound_to = f"{label}\0{row_id}".encode()
        return self._seal_header + nonce + self._cipher.encrypt(nonce, value, bound_to)

    def sealed_by_me(self, sealed: bytes) -> bool:
        return sealed.startswith(self._seal_header)

    def open(self, label: str, row_id: str, sealed: bytes) -> bytes:
        if not self.sealed_by_me(sealed):
            raise BrokenSeal(f"{label} was sealed under another key or scheme")
        nonce, body = sealed[_HEADER_BYTES:_BODY_STARTS], sealed[_BODY_STARTS:]
        try:
            return self._cipher.decrypt(nonce, body, f"{label}\0{row_id}".encode())
        except (InvalidTag, ValueError):
            raise BrokenSeal(f"{label} has been altered") from None

    def hash(self, label: str, value: bytes) -> bytes:
        state = self._keyed_hash.copy()  # Quicker than setting up the key each time.
        state.update(label.encode() + b"\0" + value)
        return self._hash_header + state.finalize()


def _derive(root: bytes, purpose: str) -> bytes:
    info = f"freehold {purpose}".encode()
    return HKDF(SHA256(), KEY_BYTES, salt=None, info=info).derive(root)
