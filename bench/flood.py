"""Floods one tenant, and measures a neighbour meanwhile."""

import statistics
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

from bench import api, load, works
from bench.load import Result, Work, request
from bench.rounds import Plan, ratio
from bench.servers import freehold, module, run
from control_plane.directory import DataDirectory
from tenant_runtime.storage.connection import connect

LIMIT = 100


def report(folder: Path, plan: Plan) -> None:
    """One wrong reply to the neighbour voids the run."""
    with freehold(data := folder / "data") as server:
        api.add_tenant(server.port, data, "acme")
        _, cookie = api.send(server.port, "POST", "/auth/signup", works.people(1)[0], works.HOST)
        neighbour = works.session_check("neighbour", server.port, [{"Cookie": cookie}])
        _past_its_limit(neighbour, data, 3 * plan.seconds)
        _locked(neighbour, data, plan)
        _sign_ins(neighbour, data, plan)


def _past_its_limit(neighbour: Work, data: Path, seconds: int) -> None:
    limits = {"requests_per_second": LIMIT}
    _, admin = api.add_tenant(neighbour.port, data, "flooded", limits=limits)
    asked = request("GET", "/admin/settings", {"Host": "localhost"} | admin)
    alone = load.rate(neighbour, seconds)
    flood, disturbed = _beside(
        Work("flood", neighbour.port, [asked], "signup_mode"), neighbour, seconds, load.CONNECTIONS
    )
    served = flood.rate - flood.failed / seconds
    if not (flood.failed and LIMIT / 2 < served < LIMIT * 2):
        raise SystemExit(f"The flood was served {served:.0f} a second.")
    print(
        f"A tenant with a limit of {LIMIT} a second was sent {flood.rate:,.0f} a second, "
        f"and {flood.failed:,.0f} were refused.\n"
        f"Its neighbour lost no request, at {disturbed.rate / alone:.2f}x its rate alone."
    )


def _locked(neighbour: Work, data: Path, plan: Plan) -> None:
    id, admin = api.add_tenant(neighbour.port, data, "locked")
    sent = request("PUT", "/admin/settings", {"Host": "localhost"} | admin, '{"session_ttl":600}')
    writes, alone, beside = Work("writes", neighbour.port, [sent], "session_ttl"), [], []
    load.checked(writes, 1)
    for _ in range(plan.rounds):
        alone.append(load.rate(neighbour, plan.seconds))
        with closing(connect(DataDirectory(data).tenant_file(id))) as other:
            other.execute("BEGIN IMMEDIATE")
            flood, disturbed = _beside(writes, neighbour, plan.seconds, load.CONNECTIONS)
        if not flood.failed:
            raise SystemExit("A locked file took writes.")
        beside.append(disturbed.rate)
    print(f"While writes wait for a locked file, a neighbour runs at {ratio(beside, alone)}.")


def _sign_ins(neighbour: Work, data: Path, plan: Plan) -> None:
    port, host, requests = neighbour.port, {"Host": "busy.localhost"}, []
    api.add_tenant(port, data, "busy")
    for person in works.people(works.REGULARS):
        api.send(port, "POST", "/auth/signup", person, host)
        requests.append(works.sign_in(person["email"], host))
    work, ours, bare = Work("sign-in", port, requests, works.signed_by("RS256")), [], []
    for _ in range(plan.rounds):
        bare.append(float(run(module("bench.argon2id", plan.seconds)).printed))
        ours.append(load.checked(work, plan.seconds, connections=4).rate)
    flood, disturbed = _beside(work, neighbour, 3 * plan.seconds, connections=1)
    if flood.failed or not flood.rate:
        raise SystemExit("The flood of sign-ins failed.")
    print(
        f"Sign-in: {statistics.median(ours):.0f} a second, {ratio(ours, bare)} of bare Argon2id.\n"
        f"In a flood of them, a neighbour's p99 is {disturbed.p99 * 1000:.0f} ms; "
        f"a hash takes {1000 / statistics.median(bare):.0f} ms."
    )


def _beside(flood: Work, neighbour: Work, seconds: int, connections: int) -> tuple[Result, Result]:
    with ThreadPoolExecutor(1) as beside:
        flooding = beside.submit(load.measure, flood, seconds)
        disturbed = load.checked(neighbour, seconds, connections)
    return flooding.result(), disturbed
