"""The registry, and all that spans tenants."""
