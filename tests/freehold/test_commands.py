from tests.support.tenants import EMAIL, PASSWORD, REDIRECT, App, Tenant


async def test_json_is_what_the_route_would_answer(server, freehold):
    acme = Tenant(server, await freehold.json("tenants", "create", "acme", "--plan", "pro"))
    await freehold.json("clients", "create", "acme", "--name", "App")
    await freehold.json("users", "create", "tenant:acme", EMAIL)
    await freehold.json("domains", "add", acme.id, "login.acme.example")
    for words, path in [
        (["tenants", "list"], "/admin/tenants"),
        (["keys", "list", "acme"], "/admin/tenants/acme/keys"),
        (["domains", "list", "acme"], "/admin/tenants/acme/domains"),
        (["clients", "list", "acme"], "/admin/apps"),
        (["users", "list", "acme"], "/admin/users"),
    ]:
        answer = (await server.platform.sending({"X-Tenant-ID": "acme"}).get(path)).ok()
        assert answer["data"]
        assert await freehold.json(*words) == answer
    shown = await freehold.json("tenants", "show", "acme")
    assert shown == acme.created["tenant"] | {"file": str(acme.file)}


async def test_what_the_command_makes_works_on_the_running_server(acme, freehold):
    as_windows_saves_it = f"{PASSWORD}\r\n".encode("utf-8-sig")
    await freehold.json(
        "users", "create", "acme", EMAIL, "--password-stdin", stdin=as_windows_saves_it
    )
    flags = ["--name", "App", "--redirect-uri", REDIRECT, "--public"]
    assert await App(acme, await freehold.json("clients", "create", "acme", *flags)).tokens()
    (event,) = await acme.events("user.created")
    assert event["actor"]["type"] == "operator"


async def test_a_rotated_key_lasts_a_day(acme, freehold, clock):
    old = await freehold.json("keys", "create", "acme", "--permission", "users:read")
    new = await freehold.json("keys", "rotate", "acme", old["id"])

    async def statuses():
        callers = [acme.http.bearing(each["key"]) for each in (old, new)]
        return [(await caller.get("/admin/users")).status for caller in callers]

    clock.advance(23 * 3600)
    assert await statuses() == [200, 200]
    clock.advance(2 * 3600)
    assert await statuses() == [401, 200]


async def test_deleting_asks_first_and_can_be_undone(acme, freehold):
    async def status():
        return (await acme.http.get("/login")).status

    for answer in (b"", b"n\n"):
        assert (await freehold("tenants", "delete", "acme", stdin=answer)).code == 1
    assert await status() == 200
    assert (await freehold.json("tenants", "delete", "acme", "--yes"))["status"] == "deleted"
    (await freehold("tenants", "resume", "acme")).failed_with("is deleted")
    assert await status() == 404
    assert (await freehold("tenants", "undelete", "acme")).out == "acme is active.\n"
    assert await status() == 200


async def test_a_list_is_whole_and_cannot_drive_the_terminal(acme, freehold):
    for number in range(60):
        await acme.add_user(f"u{number}@example.com", password=None, name="\x1b[2J\nAna")
    printed = (await freehold("users", "list", "acme")).out
    assert len(printed.splitlines()) == 61
    assert "\x1b" not in printed


async def test_a_limit_of_the_tenants_own_is_printed_once(server, freehold):
    await freehold.json("plans", "set", "free", "users=100", "api_keys=9")
    await server.add_tenant("acme", limits={"users": 7})
    for words in (["clone", "acme", "staging"], ["show", "acme"]):
        rows = [line.split() for line in (await freehold("tenants", *words)).out.splitlines()]
        limits = [row for row in rows if row[0] in ("users", "api_keys")]
        assert limits == [["users", "7"], ["api_keys", "9"]]


async def test_a_failure_is_one_line_and_wrong_usage_is_exit_2(acme, freehold):
    for words, saying in [
        (["tenants", "create", "acme"], "taken"),
        (["tenants", "create", "A"], "lower-case"),
        (["tenants", "create", "abc", "--name", "\udcff"], "invalid Unicode"),
        (["tenants", "show", "nobody"], "no tenant 'nobody'"),
        (["keys", "create", "dashboard", "--environment", "test"], "sandbox"),
        (["keys", "revoke", "acme", "key_none"], "no such key"),
        (["users", "create", "acme", "ana"], "not valid"),
        (["users", "create", "acme", EMAIL, "--password-stdin"], "at least 8"),
        (["clients", "create", "acme", "--name", "A", "--redirect-uri", "x"], "redirect_uris"),
    ]:
        (await freehold(*words, "--json")).failed_with(saying)
    (await freehold("tenants", "create", "--plan", "gold")).failed_with("--plan", code=2)


async def test_the_data_directory_may_be_named_anywhere(freehold, tmp_path):
    other = tmp_path / "other"
    (await freehold("tenants", "list", "--data", other)).failed_with("freehold init")
    assert not other.exists()
    await freehold.json("--data", other, "init")
    assert (await freehold.json("tenants", "list", "--data", other))["data"]
    assert not freehold.data.exists()
