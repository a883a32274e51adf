-- Times are Unix seconds. `seq` orders a listing; nothing refers to it.
-- Every BLOB column is sealed or hashed, as tenant_runtime/columns.py declares.

-- Whose file this is, in one row. It is read before any migration runs, so its shape never changes.
CREATE TABLE tenant (
    id       TEXT PRIMARY KEY,
    key_id   TEXT NOT NULL,    -- of the data key that its values are sealed under
    revision INTEGER NOT NULL, -- random, and new with each commit
    fence    TEXT              -- set while it may not be written
) STRICT, WITHOUT ROWID;

CREATE TABLE settings (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
) STRICT, WITHOUT ROWID;
