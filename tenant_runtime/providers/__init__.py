"""Signing in through another provider: OpenID Connect, OAuth 2, or a preset."""
