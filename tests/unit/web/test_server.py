import gzip
import socket
import ssl
import subprocess
import sys
from contextlib import ExitStack
from urllib.parse import urlsplit

import pytest

from blendwatch.errors import BlendwatchError, InputError
from blendwatch.web import WebServer
from blendwatch.web.listener import MAX_CONNECTIONS
from support.tls import Certificates
from support.web import PASSWORD, StillDepot, small_site

ACKNOWLEDGE = ("alarms/acknowledge", {"subject": "T1"})


def test_foreign_hosts_are_refused_on_loopback_too(still):
    still.serve()
    hosts = [
        "localhost:1",
        "127.0.0.1",
        "[::1]:8470",
        "other.example",
        "localhost.example",
        "192.0.2.1",
    ]
    statuses = [still.ask("tanks", headers={"Host": host}).status for host in hosts]
    assert statuses == [200, 200, 200, 400, 400, 400]


def test_only_the_dashboards_own_page_may_write(still):
    own = still.serve().server.url
    foreign = [
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "same-site"},
    ]
    assert {still.ask(*ACKNOWLEDGE, headers=each).status for each in foreign} == {403}
    assert still.ask(*ACKNOWLEDGE, headers={"Content-Type": "text/plain"}).status == 415
    assert not still.actions
    assert still.ask(*ACKNOWLEDGE, headers={"Origin": own}).status == 200


def test_where_a_proxy_drops_the_port_the_page_must_prove_that_it_is_ours(still):
    still.serve()
    vouched, marked = {"Sec-Fetch-Site": "same-origin"}, {"X-Requested-With": "blendwatch"}
    cases = [
        ("localhost", "http://localhost:8080", vouched, 200),
        ("localhost", "http://localhost:8080", marked, 200),
        ("[::1]", "https://[::1]:8443", vouched, 200),
        ("localhost", "http://localhost:8080", {}, 403),
        ("localhost", "http://localhost:8080", marked | {"Sec-Fetch-Site": "same-site"}, 403),
        ("localhost", "http://other.example:8080", vouched | marked, 403),
        ("localhost", "null", vouched | marked, 403),
        ("localhost:8470", "http://localhost:8080", vouched | marked, 403),
    ]
    for host, origin, more, status in cases:
        answer = still.ask(*ACKNOWLEDGE, headers={"Host": host, "Origin": origin} | more)
        assert answer.status == status, (host, origin, more)


def test_a_large_request_is_refused_unread(still):
    still.serve()
    for headers, status in [
        ({"Content-Length": "9" * 12}, 413),
        ({"Transfer-Encoding": "chunked"}, 411),
    ]:
        assert still.ask("session", method="POST", headers=headers).status == status


def test_files_are_compressed_cached_and_confined_to_their_folder(still):
    still.serve()
    packed = still.ask("/static/plotly.min.js", headers={"Accept-Encoding": "gzip"})
    assert gzip.decompress(packed.body) == still.ask("/static/plotly.min.js").body
    again = still.ask("/static/plotly.min.js", headers={"If-None-Match": packed.headers["ETag"]})
    assert again.status == 304
    assert still.ask("/static/../pages.py").status == 404
    assert "default-src 'none'" in still.ask("/").headers["Content-Security-Policy"]


def test_idle_connections_neither_pile_up_nor_shut_others_out(still):
    address = urlsplit(still.serve().server.url)
    with ExitStack() as stack:
        idle = []
        for number in range(MAX_CONNECTIONS + 10):
            idle.append(
                stack.enter_context(socket.create_connection(("127.0.0.1", address.port), 30))
            )
            if number % 8 == 0:
                assert still.ask("/healthz").status == 200
        assert [each.recv(1) for each in idle[:10]] == [b""] * 10
        still.server.stop()
        assert idle[-1].recv(1) == b""


def test_a_port_in_use_is_explained(still, tmp_path):
    listen = urlsplit(still.serve().server.url).netloc
    with (
        StillDepot(tmp_path, web={"listen": listen}) as second,
        pytest.raises(BlendwatchError, match=f"{listen}: Address already in use"),
    ):
        WebServer(second)


def test_tls_serves_and_makes_the_cookie_secure(tmp_path):
    files = Certificates(tmp_path / "tls")
    with StillDepot(tmp_path, web={"cert_file": str(files.server)}) as depot:
        depot.add_user("lab", "viewer", with_password=True)
        tls = ssl.create_default_context(cafile=files.ca)
        answer = depot.serve().ask("session", {"name": "lab", "password": PASSWORD}, tls=tls)
    assert depot.server.url.startswith("https://")
    assert "Secure" in answer.headers["Set-Cookie"]


@pytest.mark.parametrize(
    ("web", "words"),
    [
        ({"listen": "8470"}, "an IP address and a port"),
        ({"listen": "depot.example:8470"}, "an IP address and a port"),
        ({"listen": "127.0.0.1:70000"}, "an IP address and a port"),
        ({"hosts": ["https://depot.example"]}, "bare host name"),
        ({"key_file": "site.toml"}, "needs a `cert_file`"),
    ],
)
def test_mistakes_in_the_web_section_are_explained(tmp_path, web, words):
    with pytest.raises(InputError, match=words):
        small_site(tmp_path, web=web)


@pytest.mark.parametrize(
    ("name", "words"), [("site.toml", "PEM certificate"), ("gone.pem", "cert_file: .*gone.pem")]
)
def test_a_bad_certificate_stops_only_the_dashboard(tmp_path, name, words):
    with StillDepot(tmp_path, web={"cert_file": name}) as depot:
        with pytest.raises(InputError, match=words):
            depot.site.web.check_certificate()
        with pytest.raises(BlendwatchError, match=words):
            WebServer(depot)


def test_heavy_libraries_stay_out_of_the_daemon():
    script = (
        "import sys, blendwatch.web.access; assert 'fastapi' not in sys.modules;"
        "import blendwatch.web.app, blendwatch.web.pages as pages; pages._files();"
        "assert not {'plotly', 'openpyxl', 'jinja2'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
