"""The schemas of the registry and of a tenant's file, and the one runner for both."""
