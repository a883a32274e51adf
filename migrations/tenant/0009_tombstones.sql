-- The ids of deleted users and clients, which a restore must not bring back.
CREATE TABLE tombstones (
    id         TEXT PRIMARY KEY,
    created_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
