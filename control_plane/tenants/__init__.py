"""The registry's tenants: making them, changing them and opening their files."""
