"""Makes an install of many tenants, each with one user who is signed in."""

from pathlib import Path

from control_plane.bootstrap import bootstrap
from control_plane.directory import DataDirectory
from control_plane.install import Install, Options, opened
from control_plane.master_key import KeySource
from control_plane.site import parse_site
from control_plane.tenants import files, provision
from control_plane.tenants.model import NewTenant
from tenant_runtime.actor import OPERATOR
from tenant_runtime.sessions import admission
from tenant_runtime.storage.connection import connect_copy
from tenant_runtime.users.model import Newcomer

SITE = "http://localhost:8080"


def address_at(host: str) -> str:
    return f"{host}@example.com"


async def make(data: Path, count: int) -> list[dict[str, str]]:
    """The headers of each user's browser. No password is hashed, as that would take minutes."""
    directory, browsers = DataDirectory(data), []

    def write_file(install: Install, draft: provision.Draft, path: Path) -> None:
        provision.write_empty_file(install, draft, path)
        host = f"{draft.record.slug}.localhost"
        arrival = admission.Arrival(
            by=OPERATOR, method="password", amr=("pwd",), cookie=None, flow=""
        )
        with files.rewriting(connect_copy(path), draft.data_keys, install.clock) as tx:
            user = admission.register(tx, Newcomer(email=address_at(host)), None, arrival)
            cookie = admission.admit(tx, user.id, arrival).cookie
        browsers.append({"Host": host, "Cookie": f"fh_session={cookie}"})

    options = Options(directory, KeySource(directory.master_key))
    await bootstrap(options, parse_site(SITE), insist=True, settle=True)
    async with opened(options) as install:
        for number in range(count):
            new = NewTenant(slug=f"tenant-{number}")
            await provision.create(install, new, by=OPERATOR, write_file=write_file)
    return browsers
