"""A tenant of a million users: its import beside bare inserts, its daily work, its export."""

import csv
import random
import time
from contextlib import closing
from pathlib import Path

import bcrypt

from bench import api, works
from bench.load import Work
from bench.rounds import Plan, compare
from bench.servers import Finished, freehold, module, run
from bench.works import PASSWORD
from control_plane.directory import DataDirectory
from tenant_runtime.storage.connection import connect
from tenant_runtime.user_files.importing import BATCH

FEW, SMALL, LARGE = 1000, 100_000, 1_000_000

_ROWS = {
    "users": "users",
    "passwords": "users CROSS JOIN passwords ON user_id = users.id",
    "user_roles": "users CROSS JOIN user_roles ON user_id = users.id",
}


def report(folder: Path, plan: Plan) -> None:
    with freehold(data := folder / "data") as server:
        port = server.port
        _, small, large = (_import(port, data, count) for count in (FEW, SMALL, LARGE))
        made, empty = large[1], api.add_tenant(port, data, "inserts")[0]
        bare = _insert(made, DataDirectory(data).tenant_file(empty))
        seconds = large[0].seconds
        print(
            f"Importing {LARGE:,} hashed users: {seconds:.0f} s in {large[0].megabytes:.0f} MB, "
            f"{bare / seconds:.2f}x of bare inserts, "
            f"and {seconds / small[0].seconds:.1f}x the time of {SMALL:,}"
        )
        compare(list(zip(_daily(port, LARGE), _daily(port, FEW), strict=True)), plan, connections=4)
    for count, (_, file) in ((SMALL, small), (LARGE, large)):
        export = ["tenants", "export", f"import-{count}", folder / f"{count}.db", "--data", data]
        exported = run(module("freehold", *export), FREEHOLD_PASSPHRASE=PASSWORD)
        print(
            f"Exporting {count:,} users, {file.stat().st_size / 2**20:,.0f} MB: "
            f"{exported.seconds:.0f} s in {exported.megabytes:.0f} MB"
        )


def _import(port: int, data: Path, count: int) -> tuple[Finished, Path]:
    slug, file = f"import-{count}", data.parent / "users.csv"
    id, _ = api.add_tenant(port, data, slug)
    _write(file, count)
    done = run(module("freehold", "users", "import", slug, file, "--data", data))
    if not done.printed.startswith(f"{count:,} created"):
        raise SystemExit(f"users import: {done.printed}")
    return done, DataDirectory(data).tenant_file(id)


def _daily(port: int, count: int) -> tuple[Work, Work]:
    """Sign-ins, and session checks that are never cached, by people from all over the file."""
    host = {"Host": f"import-{count}.localhost"}
    emails = [_email(n) for n in random.Random(0).sample(range(count), works.USERS)]
    logins = ({"email": email, "password": PASSWORD} for email in emails)
    cookies = [host | {"Cookie": api.send(port, "POST", "/auth/login", x, host)[1]} for x in logins]
    sign_ins = [works.sign_in(email, host) for email in emails]
    return (
        works.session_check(f"{count:,} users", port, cookies),
        Work(f"sign-in, {count:,} users", port, sign_ins, works.signed_by("RS256")),
    )


def _email(number: int) -> str:
    return f"person{number}@example{number % 100}.com"


def _write(path: Path, count: int) -> None:
    chance, hashed = random.Random(0), bcrypt.hashpw(PASSWORD.encode(), bcrypt.gensalt(4)).decode()
    with path.open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["id", "email", "name", "email_verified", "created_at", "password_hash"])
        for n in range(count):
            id, email = f"{chance.getrandbits(128):032x}", _email(n)
            rows.writerow([id, email, f"Person {n}", "true", "2021-03-04T05:06:07Z", hashed])


def _insert(made: Path, empty: Path) -> float:
    """With a commit for each batch, as the import has. Reading the rows is not timed."""
    seconds = 0.0
    with closing(connect(made)) as source, closing(connect(empty)) as target:
        for first in range(0, LARGE, BATCH):
            within = f"WHERE seq > {first} AND seq <= {first + BATCH}"
            batch = {
                table: source.execute(f"SELECT {table}.* FROM {rows} {within}").fetchall()
                for table, rows in _ROWS.items()
            }
            started = time.perf_counter()
            with target:
                for table, rows in batch.items():
                    marks = ", ".join("?" * len(rows[0]))
                    target.executemany(f"INSERT INTO {table} VALUES ({marks})", rows)
            seconds += time.perf_counter() - started
    return seconds
