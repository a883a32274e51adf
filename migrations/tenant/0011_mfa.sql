CREATE TABLE totp_seeds (
    user_id    TEXT PRIMARY KEY REFERENCES users (id) ON DELETE CASCADE,
    seed       BLOB NOT NULL,
    last_step  INTEGER, -- of the last code accepted; NULL until the first one confirms the seed
    created_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE recovery_codes (
    user_id TEXT NOT NULL REFERENCES users (id) ON DELETE CASCADE,
    number  INTEGER NOT NULL,
    hash    BLOB,
    PRIMARY KEY (user_id, number)
) STRICT, WITHOUT ROWID;
