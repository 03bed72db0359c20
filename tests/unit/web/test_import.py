from urllib.parse import urlencode

import pytest

from blendwatch.times import HOUR_MS, now, rfc3339
from blendwatch.web.security import MAX_FILE_BYTES

AS_FILE = {"Content-Type": "application/octet-stream"}


def upload(depot, records, content, headers=AS_FILE, **query):
    return depot.ask(f"import/{records}?{urlencode(query, doseq=True)}", content, headers=headers)


@pytest.mark.parametrize(("records", "encoding"), [("samples", "utf-16"), ("receipts", "cp1252")])
def test_a_preview_stores_nothing_and_the_same_bytes_are_entered_once(still, records, encoding):
    time = rfc3339(now().wall_ms - HOUR_MS)
    text = f"time;volume_l;Wolke (°F);Driver\n{time};30000;14;Ann\nsoon;30000;14;Ann\n"
    query = {"name": "week.csv", "tank": "T1", "column": ["cloud_point_c=Wolke (°F):F"], "by": "qa"}
    still.serve()

    preview = upload(still, records, text.encode(encoding), dry_run="true", **query).json
    assert {"cloud_point_c": "F"}.items() <= {
        c["field"]: c["unit"] for c in preview["columns"]
    }.items()
    assert "Driver" in [column["header"] for column in preview["left_out"]]
    good, bad = preview["rows"]
    assert (good["fate"], good["cloud_point_c"]) == ("would be entered", pytest.approx(-10))
    assert (bad["fate"], bad["line"]) == ("refused", 3)
    assert still.ask(f"tanks/T1/{records}").json == []

    upload(still, records, text.encode(encoding), **query)
    again = upload(still, records, text.encode(encoding), **query).json
    assert again["rows"][0]["fate"] == "stored already"
    [stored] = still.ask(f"tanks/T1/{records}").json
    assert (stored["cloud_point_c"], stored["by"]) == (pytest.approx(-10), "qa")


def test_a_file_that_cannot_be_taken_is_refused_with_the_cause(still):
    still.serve()
    too_long = AS_FILE | {"Content-Length": str(MAX_FILE_BYTES + 1)}
    cases = [
        (upload(still, "samples", b"x", too_long), 413, "at most 1000000 bytes"),
        (upload(still, "samples", b"x", {"Content-Type": "text/plain"}), 415, "the file itself"),
        (upload(still, "samples", b"x", AS_FILE | {"Origin": "http://other.example"}), 403, "site"),
        (upload(still, "samples", b"PK\x03\x04" + bytes(20_000), name="a.xlsx"), 400, "a.xlsx"),
        (upload(still, "samples", b"time,bx\n", tank="T9"), 400, "no tank 'T9'"),
        (upload(still, "samples", b"time,bx\n", timezone="Mars"), 400, "Mars"),
        (upload(still, "samples", b"time,bx\n", date_order="ydm"), 422, "date_order"),
        (upload(still, "readings", b"time,bx\n"), 422, "records"),
        (still.ask("session", b"x", headers=AS_FILE), 415, "JSON"),
    ]
    for answer, status, words in cases:
        assert (answer.status, words in answer.json["detail"]) == (status, True), answer.body
        assert "blendwatch-" not in answer.json["detail"]
