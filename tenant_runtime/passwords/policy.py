"""Which passwords may be chosen."""

import re
from functools import cache

from tenant_runtime.errors import Invalid

MIN_LENGTH = 8
MAX_LENGTH = 1024
LONGEST_COMMON = 32

_PLAIN_LETTERS = str.maketrans("@4310$5", "aaeioss")
_DECORATION = re.compile(r"[^a-z]{1,5}\Z")
_RUNS = ("01234567890123456789", "abcdefghijklmnopqrstuvwxyz", "qwertyuiopasdfghjklzxcvbnm")


def require_acceptable(password: str, email: str) -> None:
    """`password` is in the form that is hashed."""
    if len(password) < MIN_LENGTH:
        raise _weak(f"Use at least {MIN_LENGTH} characters for the password.")
    if len(password) > MAX_LENGTH:
        raise _weak(f"Use at most {MAX_LENGTH} characters for the password.")
    if password.lower() == email.lower():
        raise _weak("The password cannot be the e-mail address.")
    if len(password) <= LONGEST_COMMON and _is_common(password.lower()):
        raise _weak("That password is too common. Try a few unrelated words.")


def _is_common(password: str) -> bool:
    repeated = password[: (password * 2).find(password, 1)]
    if len(repeated) < MIN_LENGTH or any(password in run or password in run[::-1] for run in _RUNS):
        return True
    forms = {password, repeated, _DECORATION.sub("", password)}
    return any(form in _listed() or form.translate(_PLAIN_LETTERS) in _listed() for form in forms)


@cache
def _listed() -> frozenset[str]:
    # Only its list: its estimator can be made to take a second. An idle server needs neither.
    from zxcvbn.frequency_lists import FREQUENCY_LISTS

    return frozenset(FREQUENCY_LISTS["passwords"])


def _weak(description: str) -> Invalid:
    return Invalid(description, code="weak_password", field="password")
