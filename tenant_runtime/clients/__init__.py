"""The OAuth clients of a tenant."""
