"""A second factor: TOTP, with recovery codes."""
