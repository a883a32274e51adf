"""Proving an e-mail address, and changing it."""
