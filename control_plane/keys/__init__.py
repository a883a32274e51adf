"""API keys. They live in the registry, because a key must be read to find its tenant."""
