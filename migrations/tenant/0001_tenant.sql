-- Times are Unix seconds. `seq` orders a listing; nothing refers to it.
-- Every BLOB column is sealed or hashed, as tenant_runtime/columns.py declares.

-- Whose file this is. It is read before any migration runs, so its shape never changes.
CREATE TABLE tenant (
    id TEXT PRIMARY KEY
) STRICT, WITHOUT ROWID;

CREATE TABLE settings (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
) STRICT, WITHOUT ROWID;
