"""What can go wrong, in words meant for the caller. Nothing here knows about HTTP."""


class Problem(Exception):
    """A refusal. Its code is for programs; its description says what to mend."""

    code = "error"

    def __init__(
        self, description: str, *, code: str | None = None, field: str | None = None
    ) -> None:
        super().__init__(description)
        self.description = description
        self.code = code or self.code
        self.field = field
        self.extra: dict[str, object] = {}
        """More members for the JSON error."""


class Invalid(Problem):
    code = "invalid_request"


class Unauthenticated(Problem):
    code = "unauthenticated"


class Forbidden(Problem):
    code = "forbidden"


class NotFound(Problem):
    code = "not_found"


class Conflict(Problem):
    code = "conflict"


class Moved(Problem):
    code = "tenant_moved"


class TryLater(Problem):
    """The same request may succeed after `retry_after` seconds."""

    def __init__(self, description: str, *, code: str | None = None, retry_after: int = 1) -> None:
        super().__init__(description, code=code)
        self.retry_after = retry_after


class Throttled(TryLater):
    code = "too_many_attempts"


class Unavailable(TryLater):
    """The fault is ours. Raise it `from` its cause, which is logged and never shown."""

    code = "temporarily_unavailable"


class OutOfSpace(Unavailable):
    code = "insufficient_storage"
