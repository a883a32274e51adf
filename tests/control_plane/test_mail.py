import asyncio
import ssl

import pytest
import trustme

from control_plane.mail.transport import MailSettings, Smtp
from tests.support.mail import smtp_server
from tests.support.tenants import EMAIL


@pytest.fixture
async def inbox(stack):
    return await stack.enter_async_context(smtp_server())


@pytest.fixture
async def server(start, inbox):
    return await start(
        mail=MailSettings(Smtp.at(f"smtp://127.0.0.1:{inbox.port}"), "id@corp.example")
    )


async def ask(tenant, email=EMAIL):
    (await tenant.http.post("/auth/magic/start", {"email": email})).ok()


@pytest.mark.parametrize(
    ("typed", "sent_to"), [(EMAIL, EMAIL), ("añá@bücher.example", "añá@xn--bcher-kva.example")]
)
async def test_a_mail_goes_out_unasked_as_text_and_html_in_the_brand(acme, inbox, typed, sent_to):
    brand = {
        "company_name": "Acme Ltd",
        "primary_color": "#123456",
        "support_email": "help@acme.example",
    }
    await acme.admin.put("/admin/branding", brand)
    await ask(acme, typed)
    mail = await inbox.next()
    assert (mail.to, mail.subject) == (sent_to, "Sign in to Acme Ltd")
    assert (mail.message["From"], mail.message["Reply-To"]) == (
        "Acme Ltd <id@corp.example>",
        "help@acme.example",
    )
    assert all(each in mail.html for each in (mail.token, mail.code, "background:#123456"))


async def test_a_mail_is_tried_again_until_its_link_is_dead(server, acme, inbox, clock):
    inbox.answer = "451 Try later"
    await ask(acme, "late@example.com")
    await server.catch_up()
    clock.advance(890)
    await ask(acme)
    await server.catch_up()
    assert acme.sql("SELECT attempts FROM mail_queue") == [(2,), (1,)]
    inbox.answer = "250 OK"
    clock.advance(10)
    await server.catch_up()
    assert ((await inbox.next()).to, inbox.mails.qsize()) == (EMAIL, 0)
    assert acme.sql("SELECT * FROM mail_queue") == []


async def test_a_mail_that_is_rejected_for_good_is_dropped_without_naming_anyone(
    server, acme, inbox, caplog
):
    inbox.answer = f"550 No such mailbox: {EMAIL}"
    await ask(acme)
    await server.catch_up()
    assert acme.sql("SELECT * FROM mail_queue") == []
    ours = [record.getMessage() for record in caplog.records if record.name.startswith("control")]
    assert len(ours) == 1
    assert EMAIL not in ours[0]


async def test_a_tenant_has_a_daily_limit(server, acme, inbox):
    await server.platform.put("/admin/tenants/acme", {"limits": {"mails_per_day": 2}})
    for number in range(3):
        await ask(acme, f"u{number}@example.com")
    await server.catch_up()
    assert (inbox.mails.qsize(), len(acme.sql("SELECT * FROM mail_queue"))) == (2, 1)


async def test_a_server_that_hangs_delays_no_request_and_a_kill_loses_no_mail(
    spawn, start, freehold, inbox, clock, stack
):
    connected = asyncio.Queue()
    silent = await asyncio.start_server(
        lambda *stream: connected.put_nowait(stream), "127.0.0.1", 0
    )
    stack.callback(silent.close)
    url = f"smtp://127.0.0.1:{silent.sockets[0].getsockname()[1]}"
    first = await spawn(command=freehold.with_env(FREEHOLD_SMTP_URL=url))
    acme = await first.add_tenant("acme")
    await ask(acme, "first@example.com")
    _, held_open = await connected.get()
    await ask(acme, "second@example.com")
    first.process.kill()
    await first.process.wait()
    held_open.close()

    clock.advance(300)
    await start(mail=MailSettings(Smtp.at(f"smtp://127.0.0.1:{inbox.port}")))
    assert {(await inbox.next()).to for _ in range(2)} == {
        "first@example.com",
        "second@example.com",
    }


@pytest.mark.parametrize(("scheme", "how"), [("smtp", "starttls"), ("smtps", "tls")])
async def test_mail_test_checks_tls_and_the_login(freehold, tmp_path, inbox, scheme, how):
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    trusting = freehold.with_env(SSL_CERT_FILE=str(tmp_path / "ca.pem"))
    await freehold.json("init")

    async def send(command, port, password="p%40ss"):
        url = f"{scheme}://us%40er:{password}@127.0.0.1:{port}"
        return await command("mail", "test", EMAIL, "--smtp-url", url)

    async with smtp_server(**{how: context}) as secure:
        (await send(freehold, secure.port)).failed_with("certificate verify failed")
        assert secure.logins == []
        assert (
            await send(trusting, secure.port)
        ).out == f"127.0.0.1:{secure.port} took the mail.\n"
        assert ((await secure.next()).to, secure.logins) == (EMAIL, [("us@er", "p@ss")])
        (await send(trusting, secure.port, "wrong")).failed_with("535")
    (await send(trusting, inbox.port)).failed_with("did not take")
    assert inbox.logins == []  # No password goes out in the clear.


async def test_with_no_server_mail_goes_to_the_outbox_and_the_log_says_so(spawn, freehold, data):
    assert f"mail is written to {data / 'outbox'}" in (await spawn()).log.text
    assert "No SMTP server is set" in (await freehold("mail", "test", EMAIL)).out
    assert len(list(data.glob("outbox/*.eml"))) == 1
    bad = await freehold("mail", "test", EMAIL, "--smtp-url", "ftp://u:hunter2@host")
    bad.failed_with("smtp://", code=2)
    assert "hunter2" not in bad.err
