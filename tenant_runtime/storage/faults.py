"""Tells a failing file or disk from a mistake in our own code."""

import errno

import apsw

from migrations.runner import MigrationError
from tenant_runtime.errors import OutOfSpace, Problem, Unavailable
from tenant_runtime.progress import Interrupted
from tenant_runtime.sealing import BrokenSeal


class WrongFile(Exception):
    """The file at a tenant's path is not that tenant's."""


_LOCKED = (apsw.BusyError, apsw.LockedError, apsw.ProtocolError)
UNREADABLE = (apsw.CantOpenError, apsw.CorruptError, apsw.NotADBError, WrongFile)
_DAMAGED = (*UNREADABLE, apsw.IOError, apsw.ReadOnlyError, BrokenSeal, MigrationError, OSError)


def as_unavailable(error: BaseException) -> Unavailable | None:
    """What to tell the caller about a storage fault, or None if `error` is not one."""
    if isinstance(error, apsw.FullError) or getattr(error, "errno", None) == errno.ENOSPC:
        return OutOfSpace("The server's disk is full.", retry_after=30)
    if isinstance(error, _LOCKED):
        return Unavailable("The data file is locked by another process. Try again.")
    if isinstance(error, _DAMAGED):
        return Unavailable(
            "This tenant's data cannot be used just now.", code="tenant_unavailable", retry_after=30
        )
    return None


def reason_for(error: Exception) -> str:
    """One line for an operator, on why work on one tenant failed. The others go on."""
    if isinstance(error, Interrupted):
        raise error
    if isinstance(error, apsw.CantOpenError):
        return "its file is missing, or cannot be opened"
    if isinstance(error, Problem) or as_unavailable(error):
        return str(error).removesuffix(".")
    return f"its file may be damaged ({type(error).__name__})"  # The message could quote its data.
