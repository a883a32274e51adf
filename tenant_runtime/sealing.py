"""Encryption and keyed hashes under one root key.

Every value starts with one byte that names its scheme and four that name its key:

    sealed   0x01 | key id | 12-byte nonce | AES-256-GCM ciphertext and tag
    hashed   0x02 | key id | HMAC-SHA256

Each is bound to a label, and a sealed value to the public id of its row too, so that none can be
moved to another column or row.
"""

import os
from hmac import compare_digest

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.ciphers.aead import AESGCM
from cryptography.hazmat.primitives.hashes import SHA256
from cryptography.hazmat.primitives.hmac import HMAC
from cryptography.hazmat.primitives.kdf.hkdf import HKDF

KEY_BYTES = 32

_AES_256_GCM = b"\x01"
_HMAC_SHA256 = b"\x02"
_ID_BYTES = 4
_HEADER_BYTES = 1 + _ID_BYTES
_FORMER_BYTES = _ID_BYTES + KEY_BYTES
_NONCE_BYTES = 12
_BODY_STARTS = _HEADER_BYTES + _NONCE_BYTES


class BrokenSeal(Exception):
    """The value was altered, or sealed under another key, label or row."""


class Keys:
    """The purpose keys that one root key gives.

    Its material is the root key, then the id and hashing key of each root that it has succeeded.
    A hash of a secret cannot be made again without the secret, so those stay to check old ones.
    """

    __slots__ = ("_cipher", "_hash_header", "_keyed_hashes", "_seal_header", "id", "material")

    def __init__(self, material: bytes) -> None:
        if len(material) % _FORMER_BYTES != KEY_BYTES:
            raise BrokenSeal("the key has the wrong length")
        own = _hashing_key(material)
        every = own + material[KEY_BYTES:]
        self.material = material
        self.id = own[:_ID_BYTES].hex()
        self._cipher = AESGCM(_derive(material, "seal"))
        self._seal_header = _AES_256_GCM + own[:_ID_BYTES]
        self._hash_header = _HMAC_SHA256 + own[:_ID_BYTES]
        entries = [every[at : at + _FORMER_BYTES] for at in range(0, len(every), _FORMER_BYTES)]
        self._keyed_hashes = {
            _HMAC_SHA256 + each[:_ID_BYTES]: HMAC(each[_ID_BYTES:], SHA256())
            for each in reversed(entries)
        }

    @classmethod
    def generate(cls) -> "Keys":
        return cls(os.urandom(KEY_BYTES))

    def successor(self) -> "Keys":
        formers = _hashing_key(self.material) + self.material[KEY_BYTES:]
        return Keys(os.urandom(KEY_BYTES) + formers)

    def seal(self, label: str, row_id: str, value: bytes) -> bytes:
        nonce = os.urandom(_NONCE_BYTES)
        bound_to = f"{label}\0{row_id}".encode()
        return self._seal_header + nonce + self._cipher.encrypt(nonce, value, bound_to)

    def open(self, label: str, row_id: str, sealed: bytes) -> bytes:
        if not sealed.startswith(self._seal_header):
            raise BrokenSeal(f"{label} was sealed under another key or scheme")
        nonce, body = sealed[_HEADER_BYTES:_BODY_STARTS], sealed[_BODY_STARTS:]
        try:
            return self._cipher.decrypt(nonce, body, f"{label}\0{row_id}".encode())
        except (InvalidTag, ValueError):
            raise BrokenSeal(f"{label} has been altered") from None

    def hash(self, label: str, value: bytes) -> bytes:
        return self._hash(self._hash_header, label, value)

    def matches(self, label: str, value: bytes, stored: bytes) -> bool:
        """Whether `stored` is the value's hash, under this key or one that it succeeded."""
        header = stored[:_HEADER_BYTES]
        known = header in self._keyed_hashes
        return known and compare_digest(self._hash(header, label, value), stored)

    def _hash(self, header: bytes, label: str, value: bytes) -> bytes:
        state = self._keyed_hashes[header].copy()  # Quicker than setting up the key each time.
        state.update(label.encode() + b"\0" + value)
        return header + state.finalize()


def key_id_of(sealed: bytes) -> str:
    return sealed[1:_HEADER_BYTES].hex()


def _hashing_key(material: bytes) -> bytes:
    return _derive(material, "key id")[:_ID_BYTES] + _derive(material, "hash")


def _derive(material: bytes, purpose: str) -> bytes:
    info = f"freehold {purpose}".encode()
    return HKDF(SHA256(), KEY_BYTES, salt=None, info=info).derive(material[:KEY_BYTES])
