"""Each parser of ours reads what is sound, and reads or refuses whatever is done to it."""

import csv
import io
import json
import random
import tempfile
from collections import Counter
from ipaddress import ip_address, ip_network
from pathlib import Path

import pytest
from aiohttp.test_utils import make_mocked_request
from hypothesis import given, settings
from hypothesis import strategies as st

from control_plane.site import parse_host, parse_site
from control_plane.splitting import mapping, source
from router.proxies import Proxies
from tenant_runtime.branding import images
from tenant_runtime.clients import redirects
from tenant_runtime.clock import period
from tenant_runtime.errors import Invalid
from tenant_runtime.events import reading
from tenant_runtime.passwords import foreign
from tenant_runtime.progress import SILENT
from tenant_runtime.saml import metadata
from tenant_runtime.schema.compiler import compile_schema
from tenant_runtime.scim import finding
from tenant_runtime.scim.schemas import refusing
from tenant_runtime.user_files import dates, documents, tables
from tenant_runtime.users import emails
from tests.support import saml, soak
from tests.support import user_files as hashes

SCHEMA = Path(__file__).parents[1] / "control_plane" / "platform-schema.yaml"
SCRAPS = [
    *"\0\n\r\t \"'\\$:,.-=@%&*#!?|[]{}<>/0é٣²ß\u202e\ud800",
    "9" * 5000,
    "-1",
    "1e999",
    "null",
]
SCRAPS += ["\\u0000", "\\ud800", "[" * 2000, "xn--", "[]", "{}", "true"]


def read_table(text):
    layout = tables.layout_of(io.StringIO(text, newline=""), lambda names: "email" in names)
    return [each.values for each in tables.records(io.StringIO(text, newline=""), layout)]


def read_document(text):
    return [each.values for each in documents.records(io.StringIO(text))]


def as_bytes(text):
    return text.encode(errors="surrogatepass")


def read_dump(text):
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "dump.sql")).write_bytes(as_bytes(text))
        source.opened(file, Path(folder), SILENT).close()


def read_mapping(text):
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "mapping.yaml")).write_bytes(as_bytes(text))
        mapping.read(file)


def read_filter(text):
    with refusing():
        finding._parsed(("Users",), {"filter": text})


def as_forwarded(headers):
    headers = {name: as_bytes(text).decode(errors="replace") for name, text in headers.items()}
    request = REQUEST.clone(remote="10.0.0.2", headers=headers | {"Host": "localhost"})
    address, _ = Proxies([ip_network("10.0.0.0/8")]).address_and_host(request)
    assert str(ip_address(address)) == address


REQUEST = make_mocked_request("GET", "/")
DUMP = """BEGIN; -- a; b
CREATE TABLE "users" (id TEXT PRIMARY KEY, name /* ; */ TEXT);
INSERT INTO users VALUES('a;', replace('b\\n', '\\n', char(10))), (X'00', NULL);
COMMIT;
"""
EVENT = {"visitor_id": "v", "url": "https://a.example/?utm_source=x", "data": {"a": [1.5]}}
EVENT |= {"timestamp": "2030-01-01T00:00:00Z", "referrer": "https://b.example/"}
PARSERS = {
    "host": (parse_host, ["Bücher.example.:8080", "[::1]:80", "127.0.0.1"]),
    "site": (parse_site, ["https://id.example.com:8443/", "http://localhost:8080"]),
    "address": (emails.checked, ["ana+x@example.com", "åsa@bücher.example.com"]),
    "hash": (
        foreign.read,
        [hashes.BCRYPT, hashes.ARGON2I, hashes.SCRYPT, *hashes.DJANGO, *hashes.WERKZEUG],
    ),
    "table": (read_table, ['Users\nemail;name\r\na@b.c;"A ""x""\nB"\n', "email\na@b.c"]),
    "document": (read_document, ['{"n": 1, "users": [{"email": "a"}, 2]}', '{"email": "a"}\n{}']),
    "events": (
        lambda text: reading.read(as_bytes(text), {None: "prop_1"}, 1_893_456_000),
        [json.dumps({"events": [EVENT]})],
    ),
    "logo": (
        lambda text: images.checked(as_bytes(text)),
        ['<?xml version="1.0" encoding="utf-8"?><svg xmlns="http://www.w3.org/2000/svg"/>'],
    ),
    "schema": (compile_schema, [SCHEMA.read_text()]),
    "date": (
        lambda text: dates.read(text, "dmy"),
        ["2030-01-31T09:00:00+01:00", "31.01.2030 9:00", "Jan 31, 2030 9:00 PM GMT+1", "45000,5"],
    ),
    "period": (lambda text: period(text, ""), ["2030-01-31", "2030-01-31t09:00:00.5 01:00"]),
    "redirect": (
        lambda text: redirects.require_registrable(text, "uri"),
        ["https://a.example:8443/back?a=b", "http://[::1]:80/", "com.example.app:/back"],
    ),
    "metadata": (
        lambda text: metadata._read(as_bytes(text), None, None),
        [saml.metadata_with(("signing", saml.key_of("idp")))],
    ),
    "dump": (read_dump, [DUMP]),
    "mapping": (read_mapping, ["tables: {users: people}\ncolumns:\n  users: {email: mail}\n"]),
    "filter": (
        read_filter,
        ['emails[type eq "work"].value eq "a\\"b"', 'manager eq "x" and externalId eq a-1'],
    ),
    "forwarded": (
        lambda text: as_forwarded({"Forwarded": text}),
        ['for="[2001:db8::1%eth0]:80";host=a.example:8080, for=10.0.0.1'],
    ),
    "forwarded for": (
        lambda text: as_forwarded({"X-Forwarded-For": text, "X-Forwarded-Host": text}),
        ["192.0.2.1:80, 10.0.0.1", "[::ffff:192.0.2.1]"],
    ),
}


def damaged(text, chance):
    for _ in range(chance.randint(1, 3)):
        at, other = (chance.randint(0, len(text)) for _ in range(2))
        scrap = chance.choice([*SCRAPS, text[other : other + 8]] if chance.random() < 0.7 else [""])
        text = text[:at] + scrap + text[at + chance.choice([0, 1, 1, 4]) :]
    return text


@pytest.mark.parametrize("name", PARSERS)
def test_what_is_damaged_is_read_or_refused(name):
    (parse, samples), chance, outcomes = PARSERS[name], random.Random(0), Counter()
    for sample in samples:
        parse(sample)
    for _ in range(5000 if soak.IS_ON else 200):
        try:
            parse(damaged(chance.choice(samples), chance))
            outcomes["read"] += 1
        except Invalid:
            outcomes["refused"] += 1
    assert set(outcomes) == {"read", "refused"}


seeded = settings(derandomize=True, database=None, deadline=None)
cells = st.text('ab,;|"\n\t é', min_size=1).map(lambda text: f"x{text}x")
users = st.lists(st.fixed_dictionaries({"email": cells, "name": cells}), min_size=1, max_size=5)


@seeded
@given(users, st.sampled_from(",;\t|"))
def test_a_table_reads_as_it_was_written(users, delimiter):
    rows = csv.DictWriter(file := io.StringIO(), ["email", "name"], delimiter=delimiter)
    rows.writeheader()
    rows.writerows(users)
    assert read_table(file.getvalue()) == users


@seeded
@given(users, st.sampled_from([None, 1]))
def test_a_document_reads_as_it_was_written(users, indent):
    assert read_document("\n".join(map(json.dumps, users))) == users
    for whole in (users, {"total": 1, "users": users}):
        assert read_document(json.dumps(whole, indent=indent)) == users
