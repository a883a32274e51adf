"""What operators do to a tenant's file. Each is safe beside a server, and across a crash."""
