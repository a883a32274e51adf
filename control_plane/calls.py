"""A request that may reach beyond one tenant's file, and who may make it."""

from dataclasses import dataclass

from control_plane.install import Install
from control_plane.tenants import store as tenants
from control_plane.tenants.model import TenantRecord, no_such_tenant
from tenant_runtime.authority import Authority
from tenant_runtime.errors import Forbidden
from tenant_runtime.web.call import Call
from tenant_runtime.web.guards import Guard, require_key


@dataclass(slots=True)
class PlatformCall(Call):
    install: Install
    reached: TenantRecord | None = None
    """The tenant that the path names, once the caller is known to have a say over it."""

    def record_of(self, reference: str) -> TenantRecord:
        """Any tenant, for a platform key. To other keys, only their own exists."""
        if self.reached:
            return self.reached
        record = tenants.get(self.install.registry, reference)
        if record.id != self.tenant.info.id and not (self.key and self.key.authority.platform):
            raise no_such_tenant(reference)
        self.reached = record
        return record


def _check_platform(call: Call) -> Authority:
    authority = require_key(call)
    if not authority.platform:
        raise Forbidden("This needs a platform key: a secret key of the dashboard tenant.")
    return authority


def _check_secret(call: Call) -> Authority:
    authority = require_key(call)
    if authority.type != "secret":
        raise Forbidden("This needs a platform key, or the tenant's own secret key.")
    return authority


PLATFORM = Guard("a platform key", _check_platform, ("api_key",))
SECRET_KEY = Guard("a platform key, or the tenant's own secret key", _check_secret, ("api_key",))
