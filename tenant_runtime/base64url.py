"""Base64url without padding, as PKCE, WebAuthn and our own tickets write it."""

from base64 import urlsafe_b64decode, urlsafe_b64encode


def encode(data: bytes) -> str:
    return urlsafe_b64encode(data).rstrip(b"=").decode()


def decode(text: str) -> bytes:
    """Takes padded text too."""
    return urlsafe_b64decode(text + "==")
