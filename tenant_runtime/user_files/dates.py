"""Times, as databases, programs and spreadsheets spell them. One with no zone is in UTC."""

import re
from contextlib import suppress
from datetime import UTC, datetime
from typing import get_args

from tenant_runtime.clock import DAY
from tenant_runtime.errors import Invalid
from tenant_runtime.user_files.model import DateOrder

_LATEST = 253_370_764_799
_NUMBER = re.compile(r"[0-9]{1,19}([.,][0-9]*)?")
_NUMERIC = re.compile(r"([0-9]{1,2})([./-]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})(?![0-9]),?")
_SPREADSHEET_DAYS_TO_1970 = 25_569


def read(value: object, order: DateOrder | None = None) -> int:
    """Without an order, a date such as 01/02/2024 is refused."""
    if isinstance(value, dict):  # MongoDB's, in Auth0's files.
        value = value.get("$date")
    text = str(value).strip()
    with suppress(ValueError, ArithmeticError):
        if 0 <= (seconds := int(_seconds(text, order))) <= _LATEST:
            return seconds
    raise Invalid(f"{text[:60]!r} is not a time from 1970 on, such as 2030-01-31T09:00:00Z.")


def is_one(value: object) -> bool:
    """In whichever order."""
    with suppress(Invalid):
        return bool(_readings(str(value)) or read(value))
    return False


class OrderFinder:
    """Settles whether a file has the day or the month first, from all of its dates."""

    def __init__(self) -> None:
        self._possible = set(get_args(DateOrder))
        self._unclear: dict[frozenset[DateOrder], str] = {}

    def see(self, value: object, row: int) -> None:
        if isinstance(value, str) and (readings := _readings(value)):
            self._possible &= readings.keys()
            if len(set(readings.values())) > 1:
                self._unclear.setdefault(frozenset(readings), f"{value[:40]!r} in row {row}")

    def order(self) -> DateOrder | None:
        if len(self._possible) != 1 and self._unclear:
            orders, example = next(iter(self._unclear.items()))
            raise Invalid(
                f"The date {example} can be read in more than one way. "
                f"Say which with --date-order {' or '.join(sorted(orders))}.",
                code="ambiguous_file",
            )
        return next(iter(self._possible)) if len(self._possible) == 1 else None


def _readings(text: str) -> dict[DateOrder, str]:
    """The days that a date of numbers alone can be, unless it starts with a whole year."""
    found, readings = _NUMERIC.match(text), {}
    for order in get_args(DateOrder) if found else ():
        assert found
        part = dict(zip(order, found.group(1, 3, 4), strict=True))
        # Nobody puts the month first between dots, or a short year first without hyphens.
        if (order, found[2]) == ("mdy", ".") or (order == "ymd" and found[2] != "-"):
            continue
        with suppress(ValueError):
            year = "%Y" if len(part["y"]) == 4 else "%y"
            day = datetime.strptime(f"{part['y']} {part['m']} {part['d']} Z", f"{year} %m %d %z")
            readings[order] = day.date().isoformat()
    return readings


def _seconds(text: str, order: DateOrder | None) -> float:
    if _NUMBER.fullmatch(text) and not re.fullmatch("(19|20)[0-9]{6}", text):
        return _counted(float(text.replace(",", ".")))
    if found := _NUMERIC.match(text):
        readings = _readings(text)
        (day,) = {each for way, each in readings.items() if order in (None, way)}
        text = day + text[found.end() :]
    try:
        when = datetime.fromisoformat(text)
    except ValueError:
        when = _in_words(text)
    return (when if when.tzinfo else when.replace(tzinfo=UTC)).timestamp()


def _counted(number: float) -> float:
    """A spreadsheet's days, or seconds, or thousandths of them, and so on."""
    if 25_569 <= number < 100_000:
        return round((number - _SPREADSHEET_DAYS_TO_1970) * DAY)
    if number < 1e8:
        raise ValueError
    while number >= 1e11:
        number /= 1000
    return number


def _in_words(text: str) -> datetime:
    from dateutil import parser  # Rarely needed.

    def zone(name: str | None, offset: int | None) -> int | None:
        if name and offset is None:  # CST is in America, China and Cuba.
            raise ValueError
        return offset

    # The parser takes GMT+1 for an hour behind, and guesses the order of 1 2 2024.
    text = re.sub(r"(GMT|UTC)(?=[+-])|\(.*\)$", "", text[:100]).replace("\u202f", " ")
    if not re.match(r"[0-9]{4}\D|[^:]*[A-Za-z]{3}", text):
        raise ValueError
    # It also fills in what is missing, so a date must come out the same from two starts.
    starts = (datetime(2000, 1, 1, tzinfo=UTC), datetime(2004, 3, 2, tzinfo=UTC))
    (when,) = {parser.parse(text, default=start, tzinfos=zone) for start in starts}
    return when
