"""Answers that the packaged InfluxDB cannot be made to give, from a stand-in on loopback."""

import gzip
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from blendwatch.outputs.influxdb.lines import reading_line
from blendwatch.outputs.worker import DeliveryError
from blendwatch.store import refusals
from support import wait_until
from support.outputs import make_output, record_alarm
from support.records import record_readings

pytestmark = pytest.mark.slow


class Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.encodings.append(self.headers["Content-Encoding"])
        if self.headers["Content-Encoding"] and self.server.to_gzip == "hang up":
            return
        if self.headers["Content-Encoding"] and self.server.to_gzip == "unpack":
            body = gzip.decompress(body)
        lines = body.decode(errors="replace").split("\n")
        self.server.requests.append((self.path, self.headers["Authorization"]))
        status, body, *headers = self.server.answer(lines)
        if status == 204:
            self.server.stored += lines
        self.send_response(status)
        for header in [("Content-Length", len(body)), *headers]:
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture
def server():
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.stored, server.requests, server.encodings = [], [], []
        server.to_gzip = "unpack"
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        yield server
        server.shutdown()


@pytest.fixture
def output(server, writer):
    url = f"http://127.0.0.1:{server.server_port}"
    section = {"url": url, "org": "a&b", "bucket": "depot", "token": "s3cret"}
    output = make_output(writer, "influxdb", section)
    record_readings(writer, 20)
    yield output
    output.disconnect(clean=True)


def seqs(lines):
    return [int(line.split("seq=")[1].split("i")[0]) for line in lines if "seq=" in line]


def test_a_request_that_is_too_large_is_halved_and_keeps_its_order(server, output):
    server.answer = lambda lines: (413, "") if len(lines) > 6 else (204, "")
    output.step()
    assert seqs(server.stored) == [*range(1, 21)]
    assert set(server.requests) == {
        ("/api/v2/write?org=a%26b&bucket=depot&precision=ns", "Token s3cret")
    }


def of_version_3(words):
    lines = [{"original_line": "tank", "line_number": 1, "error_message": words}]
    return json.dumps({"error": "partial write of line protocol occurred", "data": lines})


@pytest.mark.parametrize(
    ("status", "words"),
    [
        (422, "failure writing points to database: partial write: field type conflict"),
        (400, "unable to parse 'tank': bad"),
        (400, "invalid column type for column 'seq'"),
        (400, "dropped 0 points outside retention policy and 1 points outside write window"),
        (201, "partial write has occurred, failed to parse line protocol"),
        (422, "words of a version to come"),
    ],
)
def test_a_line_that_spoils_its_whole_batch_is_found_and_set_aside(server, output, status, words):
    refusal = (status, of_version_3(words) if "column" in words else json.dumps({"message": words}))
    server.answer = lambda lines: refusal if any("seq=7i" in x for x in lines) else (204, "")
    output.step()
    assert set(seqs(server.stored)) == {*range(1, 21)} - {7}
    [(_, _, line, reason)] = refusals.listed(output.writer.db)
    assert "seq=7i" in line
    assert words in reason
    assert (output.health().backlog, output.health().set_aside) == (0, 1)


@pytest.mark.parametrize(
    ("status", "words"),
    [
        (400, "partial write: points beyond retention policy dropped=1"),  # 1.8
        (500, "partial write: points beyond retention policy dropped=1"),  # 2.0
        (422, "partial write: dropped 1 points outside retention policy of duration 24h"),  # 2.7
        (403, "dml handler error: data in table tank is outside of the retention period"),  # Cloud
    ],
)
def test_an_expired_backlog_is_set_aside_in_few_requests(server, output, status, words):
    refusal = (status, json.dumps({"message": words}))
    server.answer = lambda lines: refusal if min(seqs(lines)) <= 1000 else (204, "")
    record_readings(output.writer, 1080)
    while not output.step():
        pass
    assert seqs(server.stored)[-1] == 1100 and set(seqs(server.stored)) == {*range(1001, 1101)}
    assert output.health().set_aside == len(refusals.listed(output.writer.db)) == 1000
    assert len(server.requests) < 50


@pytest.mark.parametrize(
    "refusal",
    [
        (400, "partial write: max-series-per-database limit exceeded: (1) dropped=1"),
        (403, "<html>Blocked by the firewall</html>"),
        (500, "internal error"),
    ],
)
def test_a_critical_alarm_and_the_newest_reading_pass_an_entry_that_is_stuck(
    server, output, refusal
):
    server.answer = lambda lines: refusal if any("=T2" in x for x in lines) else (204, "")
    record_alarm(output.writer, "T2")
    record_alarm(output.writer, "T1")
    with pytest.raises(DeliveryError):
        output.step()
    assert [line.split(" ")[0] for line in server.stored] == [
        "alarm,kind=bx_high,site=north,subject=T1",
        "tank,site=north,tank=T1",
    ]
    assert (output.health().backlog, output.health().set_aside) == (22, 0)


@pytest.mark.parametrize("to_gzip", ["unpack", "ignore", "hang up"])
def test_lines_go_gzipped_unless_the_server_cannot_read_them_so(server, output, to_gzip):
    server.to_gzip = to_gzip
    server.answer = lambda lines: (204, "") if seqs(lines) else (400, "unable to parse")
    output.step()
    record_alarm(output.writer, message="seq=21i")
    output.step()
    assert seqs(server.stored) == [*range(1, 22)]
    assert server.encodings == (["gzip"] * 2 if to_gzip == "unpack" else ["gzip", None, None])


@pytest.mark.parametrize(
    ("answer", "wait_s"),
    [
        ((429, "", ("Retry-After", "30")), 30),
        ((503, "", ("Retry-After", "999999")), 300),
        ((503, "", ("Retry-After", "Fri, 01 Jan 2027 00:00:00 GMT")), 0),
        ((500, "timeout"), 0),
        ((400, "partial write: max-series-per-database limit exceeded: (1) dropped=20"), 0),
        ((422, "Adding a new database would exceed limit of 5 databases"), 0),
        ((422, of_version_3("Update to schema would exceed number of tables limit")), 0),
        ((400, "partial write: shard 7 is pending deletion dropped=20"), 0),
        ((500, "retention policy not found: autogen"), 0),
        ((429, "org acme has exceeded limited_write plan limit"), 0),
        ((401, '{"message": "token s3cret is unknown"}'), 0),
        ((403, "forbidden"), 0),
        ((400, "Client sent an HTTP request to an HTTPS server."), 0),
        ((302, "", ("Location", "/login")), 0),
        ((200, "<html>Please log in</html>"), 0),
    ],
)
def test_any_other_answer_keeps_the_data(server, output, answer, wait_s):
    server.answer = lambda lines: answer
    with pytest.raises(DeliveryError) as raised:
        output.step()
    assert raised.value.retry_after_s == wait_s
    assert "s3cret" not in str(raised.value)
    assert (output.health().backlog, output.health().set_aside) == (20, 0)
    assert len(server.requests) <= (1 if answer[0] in (401, 429, 503) else 20)


def test_batches_grow_while_writes_succeed_and_start_small_again_after_a_failure(server, output):
    sizes = []
    server.answer = lambda lines: sizes.append(len(lines)) or (504 if len(lines) > 100 else 204, "")
    record_readings(output.writer, 380)
    output.start()
    wait_until(lambda: len(server.stored) == 400)
    output.stop()
    output.join(60)
    assert sizes == [50, 100, 200, 50, 100, 100]


def test_a_long_backlog_arrives_whole_and_in_order_though_a_large_write_fails(server, output):
    failures = [(500, "timeout")]
    server.answer = lambda lines: (
        failures.pop() if failures and len(server.stored) > 6000 else (204, "")
    )
    record_readings(output.writer, 12_000)
    output.start()
    wait_until(lambda: not output.health().backlog)
    output.stop()
    output.join(60)
    assert not failures
    assert seqs(server.stored) == [*range(1, 12_021)]


def test_a_whole_number_stays_a_float_and_what_is_unknown_is_absent(output):
    [reading] = record_readings(output.writer, 1, bx_percent=7, temperature_c=None)
    assert reading_line("north", reading) == (
        "tank,site=north,tank=T1 bx_percent=7,bx_max_percent=7.0,"
        'verdict="pass",quality="good",flags="",seq=21i 1780000210000000021'
    )


def test_a_millisecond_that_comes_twice_does_not_overwrite_a_point(output):
    first, second = record_readings(output.writer, 2)
    lines = [reading_line("north", r._replace(time_ms=first.time_ms)) for r in (first, second)]
    assert len({line.split()[-1] for line in lines}) == 2
