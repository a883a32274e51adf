"""How a tenant's pages and mail look."""
