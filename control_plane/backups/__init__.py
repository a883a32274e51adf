"""Backups of the registry and the tenants, and restoring from them."""
