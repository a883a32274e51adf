"""The same users, however the file was saved, or a message with the flag that settles it."""

import csv
import io
import json

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tenant_runtime.errors import Invalid
from tenant_runtime.user_files import dates, documents
from tenant_runtime.users import emails
from tests.support.user_files import counts, imported, lines, upload, users_of

HEADER = ["id", "email", "name", "email_verified", "created_at"]
ROWS = [
    ["007", "zoe@example.com", "Zoë O\u2019Neil; Müller", "true", "2024-01-31T00:00:00Z"],
    ["8", "jo@example.com", 'João "Jo", Jr.', "false", "2023-02-01T00:00:00Z"],
]
MEANT = [[*row[:3], row[3] == "true", row[4]] for row in ROWS]
RECORDS = [dict(zip(HEADER, row, strict=True)) for row in MEANT]


def table(header=HEADER, above=(), flags=("true", "false"), days=None, **dialect):
    days = days or [row[4] for row in ROWS]
    rows = [[*row[:3], flag, day] for row, flag, day in zip(ROWS, flags, days, strict=True)]
    csv.writer(text := io.StringIO(), **dialect).writerows([*above, header, *rows])
    return text.getvalue()


ENCODINGS = ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
SAVED = [
    *(table().encode(each) for each in ENCODINGS),
    *(json.dumps(RECORDS, ensure_ascii=False).encode(each) for each in ENCODINGS),
    *(table(delimiter=each) for each in ";\t|"),
    *(table(lineterminator=each) for each in ("\r", "\n", "\n\n", "\r\r\n", ",,\n", "\n,,,,\n")),
    table(quoting=csv.QUOTE_ALL).replace('","', '" , "'),
    "sep=;\n" + table(delimiter=";"),
    table([" ID", "E-Mail Address ", "Full  Name", "emailVerified", "CREATED AT"]),
    table(above=[["[Staff] email list"], ["by hr@example.com", "today"], []]),
    table(flags=("Yes", "no")),
    table(flags=("1", "")),
    table(flags=("TRUE", "FALSE")).replace("007", '"=""007"""'),
    table(days=("31/01/2024", "01/02/2023")),
    table(days=("1/31/24 12:00 AM", "2/1/23 12:00 AM")),
    table(days=("31.01.2024", "1.2.2023 00:00")),
    table(days=("Jan 31, 2024", "1-Feb-23")),
    table(days=("2024/01/31", "Wed, 01 Feb 2023 01:00:00 GMT+0100")),
    table(days=("1706659200", "1675209600000")),
    table(days=("45322", "20230201")),
    lines(*RECORDS).replace("\n", "\r\n\r\n"),
    json.dumps({"total": 2, "users": RECORDS}),
    "\n".join(json.dumps(each, indent=2) for each in RECORDS),
]


async def test_each_way_of_saving_gives_the_same_users(acme):
    for content in SAVED:
        await imported(acme, content)
        found = (await users_of(acme)).values()
        assert [[each[name] for name in ("sub", *HEADER[1:])] for each in found] == MEANT, content
        acme.sql("DELETE FROM users")


async def test_what_is_ambiguous_names_the_flag_that_settles_it(acme):
    czech = "email,name\na@example.com,Jiří\n".encode("cp1250")
    russian = "email,name\nb@example.com,Анна\n".encode("cp1251")
    dated = "email,created\nc@example.com,01/02/2024\n"
    for content, saying, query in (
        (czech, "'Jiří' in cp1250", {"encoding": "cp1250"}),
        (russian, "--encoding", {"encoding": "cp1251"}),
        (dated, "--date-order dmy or mdy", {"date_order": "dmy"}),
        ("Post,Kind\nd@example.com,x\n", "--map", {"map": ["Post=email", "Kind=metadata.kind"]}),
        ("email,email\nx@example.com,e@example.com\n", "email #2", {"map": "email #2=email"}),
    ):
        before = await acme.emails()
        (await upload(acme, content)).refused(400, "ambiguous_file", saying)
        assert await acme.emails() == before
        await imported(acme, content, **query)
    a, b, c, d, e = (await users_of(acme)).values()
    assert (a["name"], b["name"], c["created_at"][:10]) == ("Jiří", "Анна", "2024-02-01")
    assert (d["metadata"], e["email"]) == ({"kind": "x"}, "e@example.com")


async def test_a_file_that_is_broken_imports_nobody(acme):
    for content, saying in (
        (json.dumps(RECORDS, indent=1)[:-20], "cut short on line"),
        (b"PK\x03\x04", "workbook"),
        (b"", "empty"),
        (table().encode() + b"\xff", "Line 4 is not UTF-8"),
        *(
            (f"email,name\na@example.com,{n}".encode("cp1250"), "code page")
            for n in ("Kovačić", "Erdős", "Němec")
        ),
        (table().encode("utf-16")[:-1], "UTF-16"),
    ):
        reply = await upload(acme, content)
        assert (reply.status, saying in reply.text) == (400, True), reply.text
    (await upload(acme, table(), map="Mial=email")).refused(400, "invalid_request", "no file has")
    (await upload(acme, table(), encoding="rot13")).refused(400, "invalid_request", "--encoding")
    assert await acme.emails() == []


async def test_a_row_that_could_be_misread_fails(acme):
    report = await upload(
        acme,
        """email,id,disabled,created_at,note
a@example.com,1.23457E+17,,,
b@example.com,,perhaps,,
c@example.com,,,March 2024,
d@example.com,,,2024-01-31 09:00 CST,
e@example.com,,,,one,two
good@example.com,,,,
f@example.com,,,,"open
g@example.com,,,,
""",
    )
    assert [each["row"] for each in report.ok()["failed"]] == [2, 3, 4, 5, 6, 8]
    assert (counts(report.json), report.json["unused_columns"]) == ((1, 0, 0, 6), ["note"])


@settings(derandomize=True, database=None, deadline=None)
@given(
    st.lists(st.dictionaries(st.sampled_from("abc"), st.text() | st.integers() | st.none())),
    st.sampled_from([None, 1]),
    st.integers(1, 40),
)
def test_json_is_read_the_same_in_pieces_of_any_size(users, indent, size):
    class Trickle(io.StringIO):
        def read(self, wanted):
            return super().read(wanted if wanted == 2**20 else size)

    text = json.dumps({"before": 12345, "users": users, "after": [{}]}, indent=indent)
    assert [each.values for each in documents.records(Trickle(text))] == users


@settings(derandomize=True, database=None, deadline=None)
@given(st.text("0123456789-/.:, TZ+JanPM", max_size=30))
@example("2030-01-03 9:" + "9" * 50)
def test_a_date_is_read_or_refused(text):
    try:
        assert dates.read(text) >= 0
    except Invalid as problem:
        assert "is not a time" in problem.description


@settings(derandomize=True, database=None, deadline=None)
@given(st.text("a._+-", max_size=70), st.text("ab.-_1", max_size=8))
def test_the_quick_check_of_an_address_agrees_with_the_whole_one(local, domain):
    try:
        emails.deliverable(address := f"{local}@{domain}")
    except Invalid:
        with pytest.raises(Invalid):
            emails.checked(address)
    else:
        assert emails.checked(address) == address
