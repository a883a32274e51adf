CREATE TABLE providers (
    seq           INTEGER PRIMARY KEY,
    id            TEXT NOT NULL UNIQUE,
    slug          TEXT NOT NULL UNIQUE,
    configuration TEXT NOT NULL,
    client_secret BLOB
) STRICT;

CREATE TABLE identities (
    id           TEXT PRIMARY KEY,
    user_id      TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    provider_id  TEXT NOT NULL REFERENCES providers (id) ON DELETE CASCADE,
    subject      BLOB NOT NULL,
    subject_hash BLOB NOT NULL,
    email        BLOB,
    tokens       BLOB,
    created_at   INTEGER NOT NULL,
    UNIQUE (provider_id, subject_hash)
) STRICT;
CREATE INDEX identities_by_user ON identities (user_id);
