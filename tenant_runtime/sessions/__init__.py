"""Sessions: how they open, who is in one, and how they end."""
