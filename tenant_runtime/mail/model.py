"""A letter, as it waits in the queue."""

from typing import Literal

import msgspec

Topic = Literal["magic", "verify", "change", "changed", "reset", "invitation", "exists"]


class Letter(msgspec.Struct):
    to: str
    topic: Topic
    lifetime: int
    token: str = ""
    code: str = ""


class Queued(msgspec.Struct):
    id: str
    letter: Letter
    attempts: int


class Accepted(msgspec.Struct):
    """The answer to a request for a mail. It is the same whether or not one goes out."""

    status: str = "accepted"
