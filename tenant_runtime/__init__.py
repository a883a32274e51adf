"""All that one tenant does. Code here is handed one `Tenant` and has no way to name another."""
