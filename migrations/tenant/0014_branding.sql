CREATE TABLE branding (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE logos (
    slot       TEXT PRIMARY KEY,
    media_type TEXT NOT NULL,
    version    TEXT NOT NULL,
    content    BLOB NOT NULL
) STRICT;
