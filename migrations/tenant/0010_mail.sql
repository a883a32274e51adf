-- A secret that someone must bring back, once and soon: from a mail, a provider or an authenticator.
CREATE TABLE challenges (
    seq        INTEGER PRIMARY KEY,
    id         TEXT NOT NULL UNIQUE,
    kind       TEXT NOT NULL,
    token_hash BLOB NOT NULL UNIQUE,
    email_hash BLOB,
    user_id    TEXT REFERENCES users (id) ON DELETE CASCADE,
    details    BLOB NOT NULL,
    attempts   INTEGER NOT NULL,
    created_at INTEGER NOT NULL,
    expires_at INTEGER NOT NULL
) STRICT;
CREATE INDEX challenges_by_email ON challenges (email_hash) WHERE email_hash IS NOT NULL;
CREATE INDEX challenges_by_user ON challenges (user_id) WHERE user_id IS NOT NULL;
CREATE INDEX challenges_by_expiry ON challenges (expires_at);

CREATE TABLE mail_queue (
    id         TEXT PRIMARY KEY,
    letter     BLOB NOT NULL,
    attempts   INTEGER NOT NULL,
    due_at     INTEGER NOT NULL,
    expires_at INTEGER NOT NULL
) STRICT;
