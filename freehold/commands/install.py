"""`freehold init` and `freehold serve`."""

import asyncio
import ipaddress
import logging
import socket
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import replace
from typing import Any

import click

from control_plane import pool
from control_plane.bootstrap import Bootstrapped, bootstrap
from control_plane.install import Options, opened
from control_plane.site import Host, Site, parse_host, parse_site
from freehold import configuration
from freehold.output import json_option, show
from freehold.running import reported
from router import server, systemd, workers
from router.proxies import Proxies
from router.request_log import RequestLog
from tenant_runtime.errors import Invalid
from tenant_runtime.outbound import Network
from tenant_runtime.users import emails

DEFAULT_PORT = 8080

log = logging.getLogger(__name__)


def _site(text: str) -> Site:
    try:
        return parse_site(text)
    except Invalid as problem:
        raise ValueError(problem.description) from None


def _address(text: str) -> Host:
    try:
        if text.rpartition(":")[2].isdigit() and ":" in text:
            return parse_host(text)
    except Invalid:
        pass
    raise ValueError(f"{text!a} is not HOST:PORT, such as 127.0.0.1:{DEFAULT_PORT}.")


def _name_server(text: str) -> Host:
    with suppress(Invalid):
        if (host := parse_host(text)).is_address:
            return host
    raise ValueError(f"{text!a} is not an IP address, such as 192.0.2.53 or [2001:db8::53]:5353.")


def _email(text: str) -> str:
    try:
        return emails.checked(text)
    except Invalid as problem:
        raise ValueError(problem.description) from None


def _networks(text: str) -> list[Network]:
    return [ipaddress.ip_network(each, strict=False) for each in text.replace(",", " ").split()]


def _setting(*flags: str, **details: Any) -> configuration.Decorator:
    variable = "FREEHOLD_" + flags[0].partition("/")[0][2:].upper().replace("-", "_")
    return click.option(*flags, envvar=variable, show_envvar=True, show_default=True, **details)


url_option = _setting(
    "--url",
    type=_site,
    metavar="URL",
    help="The install's public URL, which is stored. Tenants live at <slug>.<its host>.",
)


@click.command()
@configuration.install_options
@url_option
@json_option
def init(url: Site | None, as_json: bool) -> None:
    """Set up the data directory. It is safe to run again."""
    options = configuration.options()
    with reported():
        done = _bootstrap(options, url, DEFAULT_PORT, settle=url is not None)
    result: dict[str, str | None] = {
        "url": done.site.url,
        "dashboard_url": done.site.tenant_url("dashboard"),
    }
    if done.setup_url:
        result["setup_url"] = done.setup_url
    if done.credentials and as_json:
        result["platform_key"] = done.credentials.secret_key
    where = f"The platform key is in {options.directory.first_credentials}."
    show(result, as_json=as_json, note=where if done.credentials else "It was set up already.")


@click.command()
@configuration.install_options
@url_option
@_setting(
    "--listen",
    type=_address,
    default=f"127.0.0.1:{DEFAULT_PORT}",
    metavar="HOST:PORT",
    help="Where to listen.",
)
@_setting("--workers", "count", type=click.IntRange(1, 64), default=1, help="How many processes.")
@_setting(
    "--trusted-proxies",
    type=_networks,
    metavar="NETWORKS",
    help="Addresses or networks, between commas, whose forwarded headers count.",
)
@_setting(
    "--pool-size",
    type=click.IntRange(min=pool.MIN_SIZE),
    help="How many tenants a worker keeps open. Left out, it follows the descriptor limit.",
)
@_setting(
    "--allow-outbound",
    type=_networks,
    metavar="NETWORKS",
    help="Private networks, between commas, that tenants' URLs may reach.",
)
@_setting(
    "--dns-server",
    type=_name_server,
    metavar="ADDRESS[:PORT]",
    help="Where to look up the TXT records that prove domains.  [default: the machine's]",
)
@_setting(
    "--bootstrap-admin-email",
    type=_email,
    metavar="EMAIL",
    help="While there is no operator, whoever proves this address on the dashboard becomes one.",
)
@configuration.mail_options
@_setting("--request-log/--no-request-log", default=True, help="Log a line for each request.")
def serve(
    url: Site | None,
    listen: Host,
    count: int,
    trusted_proxies: list[Network] | None,
    pool_size: int | None,
    allow_outbound: list[Network] | None,
    dns_server: Host | None,
    bootstrap_admin_email: str | None,
    request_log: bool,
) -> None:
    """Run the server, after setting up the data directory if need be."""
    workers.use_one_heap()
    options = replace(
        configuration.options(),
        pool_size=pool_size,
        allow_outbound=allow_outbound or (),
        name_server=dns_server,
        first_operator=bootstrap_admin_email,
    )
    proxies = Proxies(trusted_proxies or ())
    with reported(), _listener(listen) as listener:
        host, port, *_ = listener.getsockname()
        done = _bootstrap(options, url, port, settle=True)

        @asynccontextmanager
        async def one_worker() -> AsyncIterator[None]:
            lines = RequestLog(sys.stderr if request_log else None)
            async with (
                opened(options) as install,
                server.serving(install, listener, proxies, lines),
            ):
                yield

        workers.run(one_worker, listener, count, lambda: _greet(options, done, host, port))
    log.info("Stopped.")


def _listener(address: Host) -> socket.socket:
    return systemd.passed_socket() or server.listen(address.name.strip("[]"), address.port or 0)


def _bootstrap(options: Options, url: Site | None, port: int, *, settle: bool) -> Bootstrapped:
    site = url or parse_site(f"http://localhost:{port}")
    done = asyncio.run(bootstrap(options, site, insist=url is not None, settle=settle))
    if done.former_site:
        log.warning(
            "The URL was %s. Every tenant's issuer changes with it, so its apps need the new one.",
            done.former_site.url,
        )
    return done


def _greet(options: Options, done: Bootstrapped, host: str, port: int) -> None:
    site = done.site
    if done.credentials:
        log.info("New install. The platform key is in %s", options.directory.first_credentials)
    if (site.scheme, site.host) == ("http", "localhost") and (site.port or ":80") != f":{port}":
        log.warning("The stored URL, %s, has another port. --url changes it.", site.url)
    if options.mail.server is None:
        log.info("No SMTP server is set, so mail is written to %s", options.directory.outbox)
    if done.setup_url:
        log.info("There is no operator yet. Become the first at %s", done.setup_url)
    else:
        log.info("The console is at %s", site.tenant_url("dashboard"))
    log.info("Listening on %s:%s. Tenants are at %s", host, port, site.tenant_url("<slug>"))
    systemd.notify_ready()
