"""The `signing_keys`, `grants`, `refresh_tokens` and `revoked_access_tokens` tables."""

from tenant_runtime.clock import DAY, seconds
from tenant_runtime.columns import REFRESH_TOKEN, SIGNING_KEY, SUCCESSOR
from tenant_runtime.sessions.model import Session
from tenant_runtime.storage.sql import Read, Write
from tenant_runtime.tokens.model import Algorithm, Grant, RefreshToken, Rights, SigningKey

_REUSE_IS_NOTICED_FOR = 30 * DAY


def public_key_set(db: Read) -> str:
    """The JWKS document."""
    keys = db.all("SELECT public_key FROM signing_keys ORDER BY algorithm DESC, created_at DESC")
    return '{"keys":[' + ",".join(key for (key,) in keys) + "]}"


def current_signing_key(db: Read, algorithm: Algorithm) -> SigningKey | None:
    row = db.one(
        """
        SELECT id, public_key, private_key FROM signing_keys
        WHERE algorithm = ? ORDER BY created_at DESC LIMIT 1
        """,
        algorithm,
    )
    if row is None:
        return None
    key_id, public, private = row
    return SigningKey(key_id, algorithm, public, SIGNING_KEY.open(db.keys, key_id, private))


def add_signing_key(tx: Write, key: SigningKey) -> None:
    tx.insert(
        "signing_keys",
        id=key.id,
        algorithm=key.algorithm,
        public_key=key.public_jwk,
        private_key=SIGNING_KEY.seal(tx.keys, key.id, key.private_der),
        created_at=tx.now,
    )


def find_grant(db: Read, grant_id: str) -> Grant | None:
    row = db.one(
        """
        SELECT user_id, session_id, client_id, offline, scope, audience, amr,
               authenticated_at, expires_at
        FROM grants WHERE id = ? AND expires_at > ?
        """,
        grant_id,
        db.now,
    )
    if row is None:
        return None
    user_id, session_id, client_id, offline, scope, audience, amr, authenticated_at, ends = row
    return Grant(
        id=grant_id,
        user_id=user_id,
        session_id=session_id,
        client_id=client_id,
        offline=bool(offline),
        rights=Rights.from_text(scope, audience),
        amr=tuple(amr.split()),
        authenticated_at=authenticated_at,
        expires_at=ends,
    )


def save_grant(tx: Write, grant: Grant) -> None:
    tx.upsert(
        "grants",
        id=grant.id,
        user_id=grant.user_id,
        session_id=grant.session_id,
        client_id=grant.client_id,
        offline=grant.offline,
        scope=grant.rights.scope_text,
        audience=grant.rights.audience_text,
        amr=" ".join(grant.amr),
        authenticated_at=grant.authenticated_at,
        expires_at=grant.expires_at,
    )


def extend_grants(tx: Write, session: Session) -> None:
    tx.run(
        "UPDATE grants SET expires_at = ? WHERE user_id = ? AND session_id = ? AND NOT offline",
        seconds(session.expires_at),
        session.user_id,
        session.id,
    )


def delete_grant(tx: Write, grant_id: str) -> None:
    tx.run("DELETE FROM grants WHERE id = ?", grant_id)


def delete_session_grants(tx: Write, user_id: str, session_id: str) -> None:
    tx.run(
        "DELETE FROM grants WHERE user_id = ? AND session_id = ? AND NOT offline",
        user_id,
        session_id,
    )


def follow_sessions(tx: Write) -> None:
    tx.run(
        """
        UPDATE grants SET expires_at = sessions.expires_at
        FROM sessions WHERE sessions.id = grants.session_id AND NOT grants.offline
        """
    )


def delete_user_grants(tx: Write, user_id: str, but_session: str) -> None:
    tx.run("DELETE FROM grants WHERE user_id = ? AND session_id != ?", user_id, but_session)


def delete_client_grants(tx: Write, client_id: str) -> None:
    tx.run("DELETE FROM grants WHERE client_id = ?", client_id)


def find_refresh_token(db: Read, token: str) -> RefreshToken | None:
    row = db.one(
        "SELECT grant_id, used_at, successor FROM refresh_tokens WHERE hash = ?",
        REFRESH_TOKEN.of(db.keys, token),
    )
    if row is None or (grant := find_grant(db, row[0])) is None:
        return None
    _, used_at, sealed = row
    successor = sealed and SUCCESSOR.open(db.keys, grant.id, sealed).decode()
    return RefreshToken(grant, used_at, successor)


def add_refresh_token(tx: Write, grant_id: str, token: str) -> None:
    tx.insert("refresh_tokens", hash=REFRESH_TOKEN.of(tx.keys, token), grant_id=grant_id)


def use_refresh_token(tx: Write, grant_id: str, token: str, successor: str | None) -> None:
    tx.run(
        "UPDATE refresh_tokens SET used_at = ?, successor = ? WHERE hash = ?",
        tx.now,
        successor and SUCCESSOR.seal(tx.keys, grant_id, successor.encode()),
        REFRESH_TOKEN.of(tx.keys, token),
    )
    # An offline grant can be refreshed for ever, so it cannot keep all the tokens that it had.
    tx.run(
        "DELETE FROM refresh_tokens WHERE grant_id = ? AND used_at < ?",
        grant_id,
        tx.now - _REUSE_IS_NOTICED_FOR,
    )


def revoke_access_token(tx: Write, jti: str, expires_at: int) -> None:
    tx.upsert("revoked_access_tokens", jti=jti, expires_at=expires_at)


def access_token_is_revoked(db: Read, jti: str) -> bool:
    return db.one("SELECT 1 FROM revoked_access_tokens WHERE jti = ?", jti) is not None


def access_token_stands_until(db: Read, grant_id: str, jti: str) -> int:
    """When the grant of a user's token ends. It has, if either has been revoked."""
    row = db.one(
        """
        SELECT expires_at FROM grants
        WHERE id = ? AND NOT EXISTS (SELECT 1 FROM revoked_access_tokens WHERE jti = ?)
        """,
        grant_id,
        jti,
    )
    return row[0] if row else 0
