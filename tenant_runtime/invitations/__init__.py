"""Inviting someone to create an account."""
