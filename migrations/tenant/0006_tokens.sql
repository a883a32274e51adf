CREATE TABLE signing_keys (
    id          TEXT PRIMARY KEY,
    algorithm   TEXT NOT NULL,
    public_key  TEXT NOT NULL,
    private_key BLOB NOT NULL,
    created_at  INTEGER NOT NULL
) STRICT;

-- One family of tokens. Deleting the row revokes them all.
CREATE TABLE grants (
    id               TEXT PRIMARY KEY,
    user_id          TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    session_id       TEXT NOT NULL, -- no foreign key: an offline grant outlives its session
    client_id        TEXT REFERENCES clients (id) ON DELETE CASCADE, -- NULL for /auth/login
    offline          INTEGER NOT NULL,
    scope            TEXT NOT NULL,
    audience         TEXT NOT NULL,
    amr              TEXT NOT NULL,
    authenticated_at INTEGER NOT NULL,
    expires_at       INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX grants_by_user ON grants (user_id, session_id);

CREATE TABLE refresh_tokens (
    hash      BLOB PRIMARY KEY,
    grant_id  TEXT NOT NULL REFERENCES grants (id) ON DELETE CASCADE,
    used_at   INTEGER,
    successor BLOB
) STRICT, WITHOUT ROWID;
CREATE INDEX refresh_tokens_by_grant ON refresh_tokens (grant_id, used_at);

CREATE TABLE revoked_access_tokens (
    jti        TEXT PRIMARY KEY,
    expires_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
