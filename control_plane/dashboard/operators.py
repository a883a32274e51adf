"""Links that make someone an operator. Only whoever runs a command on the machine gets one."""

from datetime import datetime

import msgspec
from msgspec import UNSET

from control_plane.dashboard import staff
from control_plane.install import Install
from tenant_runtime.actor import OPERATOR
from tenant_runtime.addresses import owning
from tenant_runtime.audit import log as audit
from tenant_runtime.challenges import store as challenges
from tenant_runtime.challenges.model import Challenge, Details
from tenant_runtime.clock import DAY, moment
from tenant_runtime.ids import DASHBOARD_ID
from tenant_runtime.mail import queue
from tenant_runtime.mail.model import Letter
from tenant_runtime.mfa import totp
from tenant_runtime.passwords.hashing import PasswordHash
from tenant_runtime.sessions import admission, browser
from tenant_runtime.sessions.admission import Admitted, Arrival
from tenant_runtime.storage.sql import Read, Write
from tenant_runtime.tenant import Tenant
from tenant_runtime.users import accounts, emails
from tenant_runtime.users import store as users
from tenant_runtime.users.model import Newcomer, Text
from tenant_runtime.web.call import Call
from tenant_runtime.web.replies import with_query

LIFETIME = DAY


class OperatorInvitation(msgspec.Struct):
    email: str
    setup_url: str
    expires_at: datetime


class OperatorSetup(msgspec.Struct):
    token: str
    email: str = ""
    """Unless the link was made for an address."""
    name: Text = ""
    password: str = ""


async def prepare(install: Install) -> str | None:
    """Bring the dashboard's roles up to date. While it has no operator, give a setup link."""
    async with install.lease(DASHBOARD_ID) as dashboard:
        if not (staff.has_its_roles(dashboard.db) and staff.allows_mfa(dashboard.db)):
            await dashboard.write(staff.furnish)
        if staff.has_operator(dashboard.db):
            return None
        token = await dashboard.write(challenges.issue, "operator", LIFETIME, Details())
        return _link(dashboard, token)


async def invite(install: Install, address: str) -> OperatorInvitation:
    email = emails.checked(address)

    def issue(tx: Write) -> str:
        staff.furnish(tx)
        challenges.delete_for_email(tx, "operator", email)
        token = challenges.issue(tx, "operator", LIFETIME, Details(email=email))
        queue.add(tx, Letter(email, "operator", LIFETIME, token))
        audit.record(tx, "operator.invited", OPERATOR, email=email)
        return token

    async with install.lease(DASHBOARD_ID) as dashboard:
        link = _link(dashboard, await dashboard.write(issue))
    return OperatorInvitation(email, link, moment(install.clock() + LIFETIME))


def by_token(db: Read, token: str) -> Challenge:
    link = challenges.get(db, "operator", token)
    if not link.details.email and staff.has_operator(db):
        raise challenges.expired()
    return link


async def accept(call: Call, sent: OperatorSetup, flow: str | None) -> Admitted:
    """It ends by asking for the second factor to be set up."""
    email = emails.checked(by_token(call.tenant.db, sent.token).details.email or sent.email)
    newcomer = Newcomer(
        email=email,
        email_verified=True,
        disabled=False,
        name=sent.name or UNSET,
        password=sent.password,
    )
    password = await accounts.hash_password(call.tenant, newcomer, email)
    arrival = browser.arrival(call, admission.SETUP_LINK, ("email",), flow)
    return await browser.enter(call, _enter, sent.token, newcomer, password, arrival)


def _enter(
    tx: Write, token: str, newcomer: Newcomer, password: PasswordHash | None, arrival: Arrival
) -> Admitted:
    challenges.delete(tx, "operator", by_token(tx, token).id)
    if user := users.find_by_email(tx, newcomer.email or ""):
        owning.remove_first_factors(tx, user.id)  # The account may be in other hands.
        totp.remove(tx, user.id, by=OPERATOR)
        accounts.apply(tx, user.id, newcomer, password, by=arrival.by)
    else:
        user = accounts.add(tx, newcomer, password, by=arrival.by, user_id=arrival.newcomer_id)
    staff.appoint(tx, user.id, by=OPERATOR)
    return admission.admit(tx, user.id, arrival)


def _link(dashboard: Tenant, token: str) -> str:
    return with_query(f"{dashboard.info.url}/setup", token=token)
