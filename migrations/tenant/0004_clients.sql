CREATE TABLE clients (
    seq              INTEGER PRIMARY KEY,
    id               TEXT NOT NULL UNIQUE,
    secret_hash      BLOB, -- NULL for a public client
    configuration    TEXT NOT NULL,
    machine_grant_id TEXT NOT NULL, -- its own tokens carry this; a new one revokes them all
    created_at       INTEGER NOT NULL,
    updated_at       INTEGER NOT NULL
) STRICT;
