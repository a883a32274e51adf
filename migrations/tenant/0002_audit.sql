CREATE TABLE audit_events (
    seq             INTEGER PRIMARY KEY,
    id              TEXT NOT NULL UNIQUE,
    type            TEXT NOT NULL,
    created_at      INTEGER NOT NULL,
    actor_type      TEXT NOT NULL,
    actor_id        TEXT,
    target_id       TEXT,
    details         TEXT NOT NULL,
    personal        BLOB,
    personal_digest BLOB NOT NULL,
    link            BLOB NOT NULL
) STRICT;

-- Where the chain ends. One row, from the first event on.
CREATE TABLE audit_head (
    id   INTEGER PRIMARY KEY CHECK (id = 1),
    seq  INTEGER NOT NULL,
    head BLOB NOT NULL
) STRICT;

-- Only `personal` may change, so that a person can be erased.
CREATE TRIGGER audit_events_are_not_changed
BEFORE UPDATE OF seq, id, type, created_at, actor_type, actor_id, target_id, details,
                 personal_digest, link ON audit_events
BEGIN
    SELECT raise(ABORT, 'the audit log is append-only');
END;

CREATE TRIGGER audit_events_are_not_removed BEFORE DELETE ON audit_events
BEGIN
    SELECT raise(ABORT, 'the audit log is append-only');
END;
