"""Export, import and the end of a move, over HTTP."""

import asyncio
import shutil
from pathlib import Path

from control_plane.calls import PLATFORM, PlatformCall
from control_plane.dashboard.guards import on_tenant
from control_plane.disk import write_private
from control_plane.operations import exporting, importing, staging, user_import
from control_plane.operations.model import Activation, ExportRequest, Imported, ImportTerms
from control_plane.operations.target import PASSPHRASE_HEADER
from control_plane.tenants.model import TenantRecord
from tenant_runtime.actor import Manager
from tenant_runtime.errors import Forbidden, Invalid, OutOfSpace
from tenant_runtime.progress import SILENT
from tenant_runtime.user_files.importing import Import
from tenant_runtime.user_files.model import Report, Terms
from tenant_runtime.validation import require_text
from tenant_runtime.web.replies import Download
from tenant_runtime.web.table import Routes

routes = Routes()
of_a_tenant = Routes()
"""Those that the dashboard's API mirrors."""

HASH_KEY_HEADER = "X-Hash-Key"


@routes.post("/api/applications/{tenant}/export", needs=on_tenant("export"))
@routes.post("/admin/tenants/{tenant}/export", needs="tenant:export")
async def export_tenant(call: PlatformCall, tenant: str, body: ExportRequest) -> Download:
    """Download a tenant as one SQLite file, with its data key under a passphrase."""
    record = call.record_of(tenant)
    if record.is_dashboard:
        raise Forbidden("The dashboard tenant is never exported over HTTP.")
    storage = call.install.roots.mounted(record.region)
    with staging.scratch(call.install.directory, storage) as folder:
        path = folder / "export.db"
        await exporting.export(
            call.install, record.id, path, body.passphrase, by=call.actor, progress=SILENT
        )
        return Download(path.open("rb"), f"{record.slug}.db", "application/vnd.sqlite3")


@routes.post("/admin/tenants/import", needs=PLATFORM, status=201, upload=True)
async def import_tenant(call: PlatformCall, query: ImportTerms) -> Imported:
    """Import the export in the body. Its passphrase goes in the X-Passphrase header."""
    passphrase = call.http.headers.get(PASSPHRASE_HEADER)
    if not passphrase:
        raise Invalid(f"Send the export's passphrase in the {PASSPHRASE_HEADER} header.")
    require_text(passphrase, PASSPHRASE_HEADER)
    storage = call.install.roots.mounted(query.region or None)
    with staging.scratch(call.install.directory, storage) as folder:
        path = await _receive(call, folder / "upload.db")
        imported = await importing.import_tenant(
            call.install, path, passphrase, query, by=call.actor, progress=SILENT
        )
    call.reached = imported.tenant
    return imported


@routes.post("/admin/tenants/{tenant}/activate", needs=PLATFORM)
async def activate_tenant(call: PlatformCall, tenant: str, body: Activation) -> TenantRecord:
    """End a move: start serving a tenant that was imported with `hold`."""
    return await importing.activate(call.install, call.record_of(tenant).id, body.digest)


@of_a_tenant.post("/admin/users/import", needs="users:write", upload=True)
async def import_users(call: PlatformCall, caller: Manager, query: Terms) -> Report:
    """Import the file of users in the body. Firebase's signer key goes in X-Hash-Key."""
    install, signer_key = call.install, call.http.headers.get(HASH_KEY_HEADER)
    require_text(signer_key, HASH_KEY_HEADER)
    with staging.scratch(install.directory, install.roots.of_tenant(call.tenant.info.id)) as folder:
        files = [("The upload", await _receive(call, folder / "users"))]
        job = await asyncio.to_thread(Import, files, query, signer_key, install.clock(), SILENT)
        return await user_import.run(install, call.tenant, job, folder, by=caller, progress=SILENT)


async def _receive(call: PlatformCall, path: Path) -> Path:
    assert call.http.upload is not None
    room = shutil.disk_usage(path.parent).free // 3  # For the upload, its copy, and everyone else.
    write_private(path, b"")
    with path.open("ab") as file:
        async for chunk in call.http.upload:
            if file.tell() + len(chunk) > room:
                raise OutOfSpace("The upload needs more than a third of the server's free disk.")
            await asyncio.to_thread(file.write, chunk)
    return path
