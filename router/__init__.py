"""The server: from a request to its tenant, to that tenant's file, to a reply."""
