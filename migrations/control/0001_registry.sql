-- Times are Unix seconds. `seq` orders a listing; nothing refers to it.

CREATE TABLE install (
    name  TEXT PRIMARY KEY,
    value TEXT NOT NULL
) STRICT, WITHOUT ROWID;

CREATE TABLE applications (
    seq            INTEGER PRIMARY KEY,
    id             TEXT NOT NULL UNIQUE,
    slug           TEXT NOT NULL UNIQUE,
    name           TEXT NOT NULL,
    status         TEXT NOT NULL,
    plan           TEXT NOT NULL,
    parent_id      TEXT REFERENCES applications (id),
    region         TEXT,
    team_id        TEXT, -- an organization of the dashboard tenant
    limits         TEXT NOT NULL,
    wrapped_key    BLOB NOT NULL,
    schema_version INTEGER NOT NULL,
    created_at     INTEGER NOT NULL,
    updated_at     INTEGER NOT NULL
) STRICT;
CREATE INDEX applications_by_parent ON applications (parent_id) WHERE parent_id IS NOT NULL;

CREATE TABLE api_keys (
    seq          INTEGER PRIMARY KEY,
    id           TEXT NOT NULL UNIQUE,
    tenant_id    TEXT NOT NULL REFERENCES applications (id) ON DELETE CASCADE,
    name         TEXT NOT NULL,
    type         TEXT NOT NULL,
    environment  TEXT NOT NULL,
    prefix       TEXT NOT NULL UNIQUE,
    hash         BLOB NOT NULL,
    permissions  TEXT NOT NULL,
    replaced_by  TEXT,
    created_at   INTEGER NOT NULL,
    expires_at   INTEGER,
    last_used_at INTEGER,
    revoked_at   INTEGER
) STRICT;
CREATE INDEX api_keys_by_tenant ON api_keys (tenant_id);

CREATE TABLE domains (
    seq         INTEGER PRIMARY KEY,
    tenant_id   TEXT NOT NULL REFERENCES applications (id) ON DELETE CASCADE,
    domain      TEXT NOT NULL,
    created_at  INTEGER NOT NULL,
    verified_at INTEGER,
    UNIQUE (tenant_id, domain)
) STRICT;
CREATE UNIQUE INDEX verified_domains ON domains (domain) WHERE verified_at IS NOT NULL;

-- Work that spans the registry and a tenant's file, which a restart must finish or undo.
CREATE TABLE operations (
    tenant_id TEXT PRIMARY KEY,
    kind      TEXT NOT NULL
) STRICT, WITHOUT ROWID;

-- Audit events of registry changes, on their way to the tenant's own log.
CREATE TABLE audit_outbox (
    seq       INTEGER PRIMARY KEY,
    id        TEXT NOT NULL UNIQUE,
    tenant_id TEXT NOT NULL REFERENCES applications (id) ON DELETE CASCADE,
    event     BLOB NOT NULL
) STRICT;
CREATE INDEX audit_outbox_by_tenant ON audit_outbox (tenant_id);
