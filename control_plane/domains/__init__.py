"""Custom domains, and which tenant a host leads to."""
