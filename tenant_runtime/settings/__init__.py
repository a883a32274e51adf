"""A tenant's own settings."""
