"""The people of a tenant. Their credentials are kept by other features."""
