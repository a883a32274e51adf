"""Which passwords may be chosen."""

from tenant_runtime.errors import Invalid

MIN_LENGTH = 8
MAX_LENGTH = 1024

# Longer passwords are on no list of common ones, and would be slow to estimate.
_LONGEST_COMMON = 32
_FEWEST_GUESSES = 100_000


def require_acceptable(password: str, email: str) -> None:
    if len(password) < MIN_LENGTH:
        raise _weak(f"Use at least {MIN_LENGTH} characters for the password.")
    if len(password) > MAX_LENGTH:
        raise _weak(f"Use at most {MAX_LENGTH} characters for the password.")
    if password.lower() == email.lower():
        raise _weak("The password cannot be the e-mail address.")
    if len(password) <= _LONGEST_COMMON and _guesses(password) < _FEWEST_GUESSES:
        raise _weak("That password is too common. Try a few unrelated words.")


def _guesses(password: str) -> float:
    from zxcvbn import zxcvbn  # Its word lists take 12 MB, which an idle server can do without.

    return float(zxcvbn(password)["guesses"])


def _weak(description: str) -> Invalid:
    return Invalid(description, code="weak_password", field="password")
