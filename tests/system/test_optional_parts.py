"""Measuring goes on without whatever is optional, says so, and takes it up again once mended."""

import shutil
import socket

from support import free_port, wait_until
from support.command import blendwatch
from support.http import request
from support.tls import Certificates


def test_a_start_does_without_each_optional_part_that_is_broken(depot, tmp_path):
    files = Certificates(tmp_path / "tls")
    certificate, key, other_key = files.client_cert, files.client_key, files.server
    good_key = shutil.copy(key, tmp_path / "good.key")
    shutil.copy(other_key, key)
    taken = socket.create_server(("127.0.0.1", 0))
    depot.add_tank("T1", bx_percent=12)
    depot.sections |= {
        "web": {"listen": "127.0.0.1:0", "cert_file": str(certificate), "key_file": str(key)},
        "modbus_server": {"listen": f"127.0.0.1:{taken.getsockname()[1]}"},
        "mqtt": {
            "url": f"mqtt://127.0.0.1:{free_port()}",
            "username": "north",
            "password_file": "mqtt.secret",
        },
        "notify": {"shift": {"url_env": "BLENDWATCH_TEST_UNSET"}},
        "heartbeat": {"url": "http://127.0.0.1:1/", "intervall_s": 5},
    }
    with taken:
        assert "password_file" in blendwatch("check", depot.write(), status=2).stderr
        depot.start()
        depot.wait_for_reading("T1")
        causes = {
            "web": "its own key",
            "modbus_server": "in use",
            "mqtt": "password_file",
            "notify.shift": "url_env",
            "heartbeat": "interval_s",
        }
        for name, cause in causes.items():
            assert cause in depot.wait_for_alarm(f"system:{name}", "service_down").message

    shutil.copy(good_key, key)
    (depot.site_file.parent / "mqtt.secret").write_text("a password")
    for name in ("web", "modbus_server", "mqtt"):
        depot.wait_for_alarm(f"system:{name}", "service_down", active=False)
    assert depot.url.startswith("https://")

    del depot.sections["heartbeat"]
    depot.reload()  # The route is still broken, and that is no reason to refuse this.
    depot.wait_for_alarm("system:heartbeat", "service_down", active=False)
    assert depot.alarm("system:notify.shift", "service_down").active
    depot.stop()


def test_a_working_depot_whose_dashboard_has_no_user_is_measured_and_not_opened(depot):
    depot.add_tank("T1")
    blendwatch("run", depot.write(), "--once")
    port = free_port()
    depot.sections["web"] = {"listen": f"127.0.0.1:{port}", "hosts": ["depot.example"]}
    depot.start()
    depot.wait_for_reading("T1")
    assert "user add" in depot.wait_for_alarm("system:web", "service_down").message
    with socket.socket() as client:
        assert client.connect_ex(("127.0.0.1", port)) != 0

    arguments = ("user", "add", depot.site_file, "shift-a", "--role", "operator")
    blendwatch(*arguments, input="a long password\n")
    wait_until(lambda: "dashboard is at" in depot.log, "the dashboard")
    assert request(f"http://127.0.0.1:{port}/api/v1/tanks").status == 401
    depot.stop()
