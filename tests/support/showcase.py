"""A tenant with something on every page of the console, and the address of each page."""

from yarl import URL

from control_plane.console.screens import EVERY
from tests.support.saml import Provider
from tests.support.sites import Sites
from tests.support.tenants import PASSWORD

SCHEMA = """entities:
  - name: Project
    description: "%s"
    fields:
      - {name: title, type: string, required: true}
      - {name: budget, type: decimal}
      - {name: archived, type: boolean}
relationships:
  - {name: owner, from: Project, to: User}
permissions:
  - {name: view, entity: Project, any_of: [owner]}
"""


async def furnish(server, clock, team_id, receiver, mark=""):
    """`mark` ends every name. Gives the tenant, and the values for the pages' paths."""
    acme = await server.add_tenant("acme", name=f"Acme{mark}", team_id=team_id)
    await server.add_tenant("acme-eu", name=f"Acme Europe{mark}", parent_id=acme.id)

    async def add(path, **body):
        return (await acme.admin.post(path, body)).ok(201)

    user = await acme.add_user(name=f"Example User{mark}", email_verified=True)
    await acme.login()
    role = await acme.add_role("editor", "notes:write", description=f"Writes notes{mark}")
    organization = await acme.add_organization(f"Example Lab{mark}", user)
    client = await acme.add_app(name=f"Notes{mark}")
    await acme.add_key(name=f"Reports{mark}", permissions=["users:read"])
    provider = await add(
        "/admin/idps", type="github", slug="github", name=f"GitHub{mark}", client_id="x"
    )
    saml = await Provider(acme, clock).connect(name=f"Corp{mark}", domains=["corp.example"])
    directory = await add("/admin/scim", name=f"Corp directory{mark}")
    hook = await receiver.hook(acme, name=f"CRM{mark}", events=["user.*"])
    await acme.add_user("bo@example.com", password=None)
    (await acme.admin.put("/admin/branding", {"company_name": f"Acme{mark}"})).ok()
    (await acme.put_schema(SCHEMA % mark.replace('"', "'"))).ok()
    record = await acme.add_record(
        "Project", title=f"Roof{mark}", budget="1200.50", owner=user["id"]
    )
    sites = await Sites.of(acme)
    (await acme.admin.put("/v1/properties/blog", {"name": f"Blog{mark}"})).ok()
    await sites.send(
        {"name": f"page_view{mark}", "visitor_id": f"v1{mark}", "url": f"/pricing{mark}"}
    )
    await sites.capture(
        "lead@example.com", fields={"company": f"Example{mark}"}, source=f"fair{mark}"
    )
    await server.catch_up()
    return acme, {
        "tenant": "acme",
        "team_id": team_id,
        "user_id": user["id"],
        "role_id": role["id"],
        "organization_id": organization["id"],
        "client_id": client.id,
        "provider_id": provider["id"],
        "connection_id": saml.connection["id"],
        "directory_id": directory["id"],
        "action_id": hook["id"],
        "entity": "Project",
        "record_id": record["id"],
        "lead_id": (await sites.lead("lead@example.com"))["id"],
    }


def pages(samples, screens=EVERY):
    """Each one's path, by its template's name."""
    return {
        each.load.__name__: "/console"
        + each.path.replace("~", "/tenants/{tenant}").format_map(samples)
        for each in screens
    }


async def signed_in(dashboard, name, role="developer", **teams):
    """A developer's browser."""
    email, browser = f"{name}@example.com", dashboard.http.as_browser()
    user = await dashboard.add_developer(name, role, **teams)
    reply = await dashboard.try_login(email, PASSWORD, via=browser)
    if reply.status == 401:
        await dashboard.past_mfa(reply, via=browser)
    browser = browser.sending({"Origin": dashboard.url})
    browser.id = user["id"]
    return browser


async def hand_over(browser, page):
    """Have Chromium be signed in as that browser is."""
    host = URL(browser.base).host
    cookies = [
        {"name": n, "value": v, "domain": host, "path": "/"} for n, v in browser.cookies.items()
    ]
    await page.context.add_cookies(cookies)
