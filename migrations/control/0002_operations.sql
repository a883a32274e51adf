-- Where a tenant with the status `moved` has gone.
ALTER TABLE applications ADD COLUMN moved_to TEXT;

-- The digest of the copy that an import took in, which `activate` may insist on.
ALTER TABLE applications ADD COLUMN arrival_digest TEXT;

-- Why its last migration failed.
ALTER TABLE applications ADD COLUMN migration_error TEXT;

-- Changes when another file takes the place of the tenant's, so that workers open it afresh.
ALTER TABLE applications ADD COLUMN generation INTEGER NOT NULL DEFAULT 0;

-- When its file next needs a look, and until when workers may write to it without saying so.
ALTER TABLE applications ADD COLUMN due_at INTEGER;
ALTER TABLE applications ADD COLUMN busy_until INTEGER NOT NULL DEFAULT 0;
CREATE INDEX applications_by_due ON applications (due_at) WHERE due_at IS NOT NULL;

-- What finishing an operation needs, sealed under the master key.
ALTER TABLE operations ADD COLUMN secret BLOB;

-- Others trusted a purged tenant's slug as an issuer, so only that tenant may have it again.
CREATE TABLE purged (
    slug      TEXT PRIMARY KEY,
    tenant_id TEXT NOT NULL,
    lineage   BLOB NOT NULL, -- a hash that only its data key, or a successor, can make
    purged_at INTEGER NOT NULL
) STRICT, WITHOUT ROWID;
CREATE INDEX purged_by_tenant ON purged (tenant_id);

CREATE TABLE backup_folders (
    path TEXT PRIMARY KEY
) STRICT, WITHOUT ROWID;
