"""What an API key may do."""

from typing import Annotated, Literal

import msgspec

KeyType = Literal["publishable", "secret", "restricted"]
KEY_PREFIXES = ("pk_", "sk_", "rk_")

Permission = Annotated[
    str, msgspec.Meta(pattern=r"^(\*|[a-z][a-z0-9_-]*(:[a-z0-9_-]+)*:([a-z0-9_-]+|\*))$(?!\n)")
]

# An export hands over the data key, so neither a secret key nor a wildcard includes it.
GRANTED_BY_NAME = frozenset({"tenant:export"})


class Authority(msgspec.Struct, frozen=True, kw_only=True):
    type: KeyType
    permissions: tuple[str, ...] = ()
    expires_at: int | None = None
    platform: bool = False

    def holds(self, permission: str) -> bool:
        """Whether it has `permission`, which may itself be a wildcard."""
        if self.platform or permission in self.permissions:
            return True
        if permission in GRANTED_BY_NAME:
            return False
        return self.type == "secret" or any(
            held.endswith("*") and permission.startswith(held[:-1]) for held in self.permissions
        )


UNLIMITED = Authority(type="secret", platform=True)
"""The operator's, on the command line."""
