from tenant_runtime import expiry
from tenant_runtime.clock import DAY, HOUR

EXPIRING = ["sessions", "grants", "refresh_tokens", "authorization_codes", "revoked_access_tokens"]


def rows_in(tenant, *tables):
    return [tenant.sql(f"SELECT count(*) FROM {table}")[0][0] for table in tables]


def due_at(server, tenant):
    return server.sql("SELECT due_at FROM applications WHERE id = ?", tenant.id)[0][0]


async def test_what_has_expired_is_cleared_and_the_rest_stays(
    server, acme, app, clock, monkeypatch
):
    monkeypatch.setattr(expiry, "SLICE", 2)
    for _ in range(5):
        await app.code()
    await app.call("/oauth/revoke", token=(await app.tokens())["access_token"])
    offline = (await app.refresh((await app.tokens(scope="offline_access"))["refresh_token"])).ok()
    await acme.try_login(password="wrong")

    clock.advance(2 * HOUR)
    await server.catch_up()
    assert rows_in(acme, "sessions", "authorization_codes", "revoked_access_tokens") == [7, 0, 0]
    assert rows_in(acme, "throttles", "refresh_tokens WHERE successor NOT NULL") == [0, 0]

    clock.advance(DAY)
    await server.catch_up()
    assert rows_in(acme, "sessions", "grants") == [0, 1]
    (await app.refresh(offline["refresh_token"])).ok()

    for _ in range(3):
        clock.advance(16 * DAY)
        await server.catch_up()
    assert rows_in(acme, *EXPIRING) == [0] * len(EXPIRING)
    [(keys_made,)] = acme.sql("SELECT max(created_at) FROM signing_keys")
    assert due_at(server, acme) == keys_made + 90 * DAY


async def test_a_tenant_with_nothing_due_is_not_opened(server, acme, globex, ana, clock, caplog):
    await acme.login()
    globex.file.unlink()
    clock.advance(2 * DAY)
    await server.catch_up()
    assert rows_in(acme, "sessions") == [0]
    assert caplog.records == []


async def test_a_write_just_after_a_look_is_not_stranded(server, acme, ana, clock):
    clock.advance(HOUR - 60)
    await acme.configure(session_ttl=60)  # Marks it busy for the next hour.
    clock.advance(60)
    await server.catch_up()  # Finds nothing.
    await acme.login()  # Is within that hour, so it tells the registry nothing.
    clock.advance(HOUR)
    await server.catch_up()
    assert rows_in(acme, "sessions") == [0]


async def test_an_endless_grant_does_not_keep_every_token(acme, app, clock):
    tokens = await app.tokens(scope="offline_access")
    for _ in range(10):
        clock.advance(20 * DAY)
        tokens = (await app.refresh(tokens["refresh_token"])).ok()
    grant = "(SELECT id FROM grants WHERE offline)"
    assert rows_in(acme, f"refresh_tokens WHERE grant_id = {grant}") == [3]
