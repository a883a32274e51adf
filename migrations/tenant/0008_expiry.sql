CREATE INDEX sessions_by_expiry ON sessions (expires_at);
CREATE INDEX grants_by_expiry ON grants (expires_at);
CREATE INDEX refresh_tokens_with_successor ON refresh_tokens (used_at) WHERE successor IS NOT NULL;
