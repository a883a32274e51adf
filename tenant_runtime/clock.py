"""Time: whole Unix seconds inside, RFC 3339 at the edge, and always from a clock passed in."""

import time
from collections.abc import Callable
from datetime import UTC, datetime

Clock = Callable[[], int]

MINUTE = 60
HOUR = 60 * MINUTE
DAY = 24 * HOUR


def system_clock() -> int:
    return int(time.time())


def moment(seconds: int) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def moment_or_none(seconds: int | None) -> datetime | None:
    return None if seconds is None else moment(seconds)


def seconds(when: datetime) -> int:
    return int(when.timestamp())


def seconds_or_none(when: datetime | None) -> int | None:
    return None if when is None else seconds(when)
