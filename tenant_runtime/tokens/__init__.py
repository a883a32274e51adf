"""Signing keys, grants, and the access and refresh tokens that they give."""
