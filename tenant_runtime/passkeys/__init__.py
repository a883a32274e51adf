"""Signing in with a passkey (WebAuthn)."""
