"""Who is acting, and from where."""

from typing import Literal, Self

import msgspec

ActorType = Literal["anonymous", "user", "client", "api_key", "operator"]


class Actor(msgspec.Struct, frozen=True):
    type: ActorType
    id: str | None = None
    address: str | None = None
    user_agent: str | None = None

    def known_as(self, type: ActorType, id: str) -> Self:
        return msgspec.structs.replace(self, type=type, id=id)


OPERATOR = Actor("operator")
"""Whoever runs the `freehold` command on the machine."""
