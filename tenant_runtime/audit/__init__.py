"""The tenant's append-only audit log."""
