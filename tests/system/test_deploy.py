"""What can be checked of deploy/ without a running systemd or a container engine."""

import json
import os
import re
import select
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from support import free_port, missing, wait_until
from support.command import COMMAND, blendwatch
from support.servers import Server, environment, program
from support.stack import DEPLOY, confined, copy_of_deploy

UNIT = (DEPLOY / "systemd/blendwatch.service").read_text()
COMPOSE = yaml.safe_load((DEPLOY / "compose.yaml").read_text())


def setting(key):
    return re.findall(f"^{key}=(.*)$", UNIT, re.MULTILINE)


def tool(name, *arguments, **options):
    if not shutil.which(name):
        missing(f"{name} is not installed")
    return subprocess.run([name, *arguments], capture_output=True, text=True, **options)


@pytest.fixture
def unit(tmp_path):
    """The unit, with the command where it is installed here."""
    path = tmp_path / "blendwatch.service"
    path.write_text(UNIT.replace("/opt/blendwatch/bin/blendwatch", COMMAND))
    return path


def test_systemd_understands_every_line_of_the_unit(unit):
    result = tool("systemd-analyze", "verify", unit)
    assert result.returncode == 0
    assert unit.name not in result.stdout + result.stderr  # An unknown key is only a warning.


def test_the_unit_is_exposed_less_than_2_out_of_10(unit):
    result = tool("systemd-analyze", "security", "--offline=true", "--threshold=19", unit)
    assert result.returncode == 0, result.stdout + result.stderr


def test_the_units_user_is_made_with_serial_access(tmp_path):
    (tmp_path / "etc").mkdir()
    result = tool("systemd-sysusers", f"--root={tmp_path}", DEPLOY / "systemd/sysusers.conf")
    assert result.returncode == 0, result.stderr
    [user], [group] = setting("User"), setting("SupplementaryGroups")
    assert re.search(f"^{user}:.*nologin$", (tmp_path / "etc/passwd").read_text(), re.MULTILINE)
    assert re.search(f"^{group}:.*:{user}$", (tmp_path / "etc/group").read_text(), re.MULTILINE)


def test_systemd_never_gives_up_except_on_a_bad_site_file(tmp_path):
    assert setting("Restart") == ["always"]
    assert setting("StartLimitIntervalSec") == ["0"]
    (tmp_path / "site.toml").write_text("[site]\nidd = 'north'\n")
    [status] = setting("RestartPreventExitStatus")
    blendwatch("run", tmp_path / "site.toml", status=int(status))


def test_with_every_peer_dead_it_says_ready_feeds_the_watchdog_and_says_stopping(depot):
    depot.add_tank("T1")
    for instrument in depot.sections["instruments"].values():
        instrument["resource"] = f"TCPIP::127.0.0.1::{free_port()}::SOCKET"
    depot.sections["tanks"]["T1"]["interval_s"] = 3600  # The feeding must not wait for a cycle.
    depot.sections["mqtt"] = {"url": f"mqtt://127.0.0.1:{free_port()}"}
    depot.sections["influxdb"] = {"url": f"http://127.0.0.1:{free_port()}", "database": "depot"}
    name = f"blendwatch-test-{os.getpid()}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0{name}")
        systemd.settimeout(60)
        depot.start(env=os.environ | {"NOTIFY_SOCKET": f"@{name}"})
        assert systemd.recv(100) == b"READY=1"
        depot.wait_for_alarm("destination:mqtt", "destination_down")
        depot.wait_for_alarm("instrument:T1-permittivity", "instrument_fault")
        assert set(waiting(systemd)) <= {b"WATCHDOG=1"}
        assert [systemd.recv(100), systemd.recv(100)] == [b"WATCHDOG=1"] * 2
        depot.stop()
        assert waiting(systemd)[-1] == b"STOPPING=1"


def waiting(link):
    messages = []
    while select.select([link], [], [], 0)[0]:
        messages.append(link.recv(100))
    return messages


def test_secrets_are_random_private_and_kept_when_a_site_is_added(tmp_path):
    def secrets(deploy):
        files = filter(Path.is_file, (deploy / "secrets").rglob("*"))
        return {path.relative_to(deploy): path.read_text() for path in files}

    deploy = copy_of_deploy(tmp_path / "first", "north")
    first, second = secrets(deploy), secrets(copy_of_deploy(tmp_path / "second", "north"))
    words = [*first.values(), *second.values()]
    assert len(set(words)) == len(words)
    assert all(re.fullmatch("[0-9a-f]{48}", word) for word in words)
    assert (deploy / "secrets").stat().st_mode & 0o077 == 0
    subprocess.run([deploy / "make-secrets.sh", "south"], check=True)
    assert dict(secrets(deploy).items() - first.items()).keys() == {Path("secrets/mqtt/south")}
    assert "SITE_ID=north" in (deploy / ".env").read_text()


@pytest.mark.parametrize("sites", [(), ("reader",), ("north", "a/b"), ("#",), ("",), ("..",)])
def test_no_login_is_made_for_what_cannot_be_a_site(tmp_path, sites):
    with pytest.raises(subprocess.CalledProcessError) as refusal:
        copy_of_deploy(tmp_path, *sites)
    assert refusal.value.returncode == 2
    assert not (tmp_path / "deploy/secrets").exists()


def test_the_stack_has_no_default_secret_no_open_port_and_no_registry_host():
    for service in COMPOSE["services"].values():
        assert all(port.startswith("127.0.0.1:") for port in service["ports"])
        assert "build" in service or re.fullmatch(r"([a-z-]+/)?[a-z-]+:[0-9.]+", service["image"])
        for key, value in service.get("environment", {}).items():
            if re.search("PASSWORD|TOKEN|SECRET", key):
                assert key.endswith("_FILE")
                assert value.removeprefix("/run/secrets/") in service["secrets"]


def test_each_service_is_given_the_files_and_secrets_that_it_reads(tmp_path):
    deploy = copy_of_deploy(tmp_path, "north")
    for service in COMPOSE["services"].values():
        read = json.dumps(service.get("environment", {}))
        for source in (volume.split(":")[0] for volume in service["volumes"]):
            if source not in COMPOSE["volumes"]:
                files = list(filter(Path.is_file, (deploy / source).rglob("*")))
                assert files, source
                read += "".join(path.read_text() for path in files)
        assert set(re.findall(r"/run/secrets/(\w+)", read)) == set(service.get("secrets", ()))
    for secret in COMPOSE["secrets"].values():
        assert (deploy / re.sub(r"\$\{SITE_ID.*}", "north", secret["file"])).is_file()


def test_the_image_is_built_from_what_the_context_lets_in():
    root = DEPLOY.parent
    let_in = re.findall("^!(.*)$", (root / ".dockerignore").read_text(), re.MULTILINE)
    copies = re.findall(r"^COPY (?!--from)(.*) \S+$", (DEPLOY / "Dockerfile").read_text(), re.M)
    assert sorted(" ".join(copies).split()) == sorted(let_in)
    assert all((root / name).exists() for name in let_in)


def test_the_stacks_site_file_is_sound_and_does_not_start_without_a_user(tmp_path):
    deploy = copy_of_deploy(tmp_path, "north")
    shutil.copy(deploy / "secrets/mqtt/north", deploy / "secrets/mqtt_site")
    text = (deploy / "site/site.toml").read_text()
    text = text.replace("/run/secrets", f"{deploy}/secrets").replace("/var/lib", str(tmp_path))
    text = re.sub(r"(?<=://)[a-z]+:\d+", f"127.0.0.1:{free_port()}", text)
    text = re.sub(r"\w+\.example::5025", lambda _: f"127.0.0.1::{free_port()}", text)
    site_file = tmp_path / "site.toml"
    site_file.write_text(text)
    assert "user add" in blendwatch("run", site_file, status=2).stderr
    blendwatch("user", "add", site_file, "shift-a", "--role", "operator", input="a long password\n")
    blendwatch("check", site_file)


class ComposeBroker(Server):
    """The broker's own command, user and volumes. Only its port and the paths' root differ."""

    def __init__(self, folder, service):
        super().__init__(folder)
        deploy = copy_of_deploy(folder, "north")
        for path in (deploy / "mosquitto").iterdir():
            text = path.read_text().replace("/mosquitto/", "/mnt/mosquitto/")
            path.write_text(text.replace("listener 1883", f"listener {self.port} 127.0.0.1"))
        (folder / "data").mkdir()
        self._service = service
        self._mounts = {
            "/mosquitto/config": deploy / "mosquitto",
            "/mosquitto/logins": deploy / "secrets/mqtt",
            "/mosquitto/data": folder / "data",
        }

    def command(self):
        shell, script = self._service["command"]
        programs = (str(Path(program(name)).parent) for name in ("mosquitto", "mosquitto_passwd"))
        found = {"PATH": ":".join([*programs, os.defpath])}
        found["LD_LIBRARY_PATH"] = environment()["LD_LIBRARY_PATH"]
        # Its user may not be able to enter the folders above the project.
        settings = [
            f"{k}={v}".replace(str(DEPLOY.parent), "/mnt/project") for k, v in found.items()
        ]
        command = confined(self._service, self._mounts, ["env", *settings, shell, f"/mnt{script}"])
        os.chown(self.folder / "data", 1883, 1883)  # As the image has it.
        return command


def test_the_broker_starts_twice_under_its_restrictions_and_needs_its_tmpfs(tmp_path):
    service = COMPOSE["services"]["mosquitto"]
    with ComposeBroker(tmp_path / "whole", service) as broker:
        broker.start().stop()
        assert (broker.folder / "data/mosquitto.db").exists()
        broker.start()
    with (
        ComposeBroker(tmp_path / "without", service | {"tmpfs": []}) as broker,
        pytest.raises(AssertionError, match="Read-only file system"),
    ):
        broker.start()


def test_the_daemon_runs_and_is_healthy_under_its_restrictions(depot):
    depot.add_tank("T1")
    port, data = free_port(), depot.folder / "volume"
    data.mkdir()
    depot.sections["site"]["data_dir"] = "/mnt/var/lib/blendwatch"
    depot.sections["web"] = {"listen": f"127.0.0.1:{port}"}
    mounts = {"/etc/blendwatch": depot.write().parent, "/var/lib/blendwatch": data}
    command = [COMMAND, "run", "/mnt/etc/blendwatch/site.toml"]
    with depot.log_file.open("w") as log:
        depot.process = subprocess.Popen(
            confined(COMPOSE["services"]["blendwatch"], mounts, command), stderr=log
        )
    depot.data_dir = data
    wait_until(lambda: "Watching" in depot.log or depot.process.poll() is not None)
    depot.wait_for_reading("T1")
    [check] = re.findall(r"^HEALTHCHECK .*CMD (.*)", (DEPLOY / "Dockerfile").read_text(), re.M)
    _, *arguments = json.loads(check.replace("8470", str(port)))
    dead_proxy = {"http_proxy": f"http://127.0.0.1:{free_port()}"}
    subprocess.run([sys.executable, *arguments], env=dead_proxy, check=True)
    depot.stop()


def test_the_databases_image_would_run_the_script_that_makes_the_logins():
    """Its entry point passes over a script that is not executable, and says nothing."""
    assert all(os.access(script, os.X_OK) for script in (DEPLOY / "influxdb").iterdir())
