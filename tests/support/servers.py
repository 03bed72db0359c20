"""Real servers on free loopback ports. Each can be stopped and started again with its data."""

import json
import os
import shutil
import socket
import ssl
import subprocess
import urllib.request
from pathlib import Path
from urllib.parse import urlencode

from support import free_port, missing, wait_until

_UNPACKED = Path(__file__).parents[2] / ".servers"


def program(name):
    folders = [os.environ["PATH"], "/usr/sbin", f"{_UNPACKED}/usr/bin", f"{_UNPACKED}/usr/sbin"]
    found = shutil.which(name, path=os.pathsep.join(folders))
    return found or missing(f"{name} is not installed, and `make servers` could not fetch it")


def library(name):
    found = [*Path("/usr/lib").glob(f"*/{name}"), *_UNPACKED.glob(f"usr/lib/*/{name}")]
    return (
        str(found[0]) if found else missing(f"{name} is absent: `make servers` could not fetch it")
    )


def environment():
    libraries = [*_UNPACKED.glob("usr/lib/*-linux-*"), *_UNPACKED.glob("lib/*-linux-*")]
    return os.environ | {"LD_LIBRARY_PATH": os.pathsep.join(map(str, libraries))}


class Server:
    """A context manager that leaves it stopped; `start` it when the test wants it."""

    def __init__(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder
        self.port = free_port()
        self.process = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        log_file = self.folder / "server.log"
        with log_file.open("a") as log:
            self.process = subprocess.Popen(
                self.command(), stdout=log, stderr=log, env=environment()
            )

        def ready():
            assert self.process.poll() is None, log_file.read_text()
            try:
                return self.answers()
            except OSError:
                return False

        wait_until(ready, f"{type(self).__name__} to start")
        return self

    def answers(self):
        socket.create_connection(("127.0.0.1", self.port), timeout=5).close()
        return True

    def stop(self):
        self.process.terminate()
        self.process.wait(timeout=60)

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()


class Mosquitto(Server):
    def __init__(self, folder, *, users=None, acl=None, tls=None, persistent=False, extra=""):
        """`tls` is a support.tls.Certificates, and `extra` more lines of configuration."""
        super().__init__(folder)
        self.url = f"{'mqtts' if tls else 'mqtt'}://127.0.0.1:{self.port}"
        lines = [
            "user root" if os.geteuid() == 0 else "",
            f"listener {self.port} 127.0.0.1",
            f"allow_anonymous {'false' if users else 'true'}",
            "max_queued_messages 0",
            "set_tcp_nodelay true",
            extra,
        ]
        if persistent:
            lines += ["persistence true", f"persistence_location {folder}/"]
        if users:
            passwords = folder / "passwords"
            passwords.write_text("".join(f"{name}:{word}\n" for name, word in users.items()))
            command = [program("mosquitto_passwd"), "-U", passwords]
            subprocess.run(command, check=True, env=environment(), capture_output=True)
            lines.append(f"password_file {passwords}")
        if acl is not None:
            (folder / "acl").write_text(acl)
            lines.append(f"acl_file {folder / 'acl'}")
        if tls:
            lines += [f"cafile {tls.ca}", f"certfile {tls.server}", f"keyfile {tls.server}"]
        (folder / "mosquitto.conf").write_text("\n".join(lines) + "\n")

    def command(self):
        return [program("mosquitto"), "-c", self.folder / "mosquitto.conf"]


class InfluxDb(Server):
    """InfluxDB 1.x. `login` is (user, password), and turns authentication on."""

    def __init__(self, folder, *, database="depot", login=None, tls=None):
        super().__init__(folder)
        self.database = database
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.port}"
        self.section = {"url": self.url, "database": database or "depot"}
        self._login = login
        self._tls = ssl.create_default_context(cafile=tls.ca) if tls else None
        self._is_set_up = False
        (folder / "influxdb.conf").write_text(f"""
            reporting-enabled = false
            reporting-disabled = true
            bind-address = "127.0.0.1:{free_port()}"
            [meta]
            dir = "{folder}/meta"
            [data]
            dir = "{folder}/data"
            wal-dir = "{folder}/wal"
            query-log-enabled = false
            [monitor]
            store-enabled = false
            [http]
            bind-address = "127.0.0.1:{self.port}"
            log-enabled = false
            auth-enabled = {str(bool(login)).lower()}
            https-enabled = {str(bool(tls)).lower()}
            https-certificate = "{tls.server if tls else ""}"
        """)

    def command(self):
        return [program("influxd"), "run", "-config", self.folder / "influxdb.conf"]

    def start(self):
        super().start()
        if not self._is_set_up:
            self._is_set_up = True
            if self._login:
                user, password = self._login
                self.query(f"CREATE USER {user} WITH PASSWORD '{password}' WITH ALL PRIVILEGES")
            if self.database:
                self.query(f"CREATE DATABASE {self.database}")
        return self

    def _post(self, path, parameters, body=b""):
        if self._login:
            parameters = {**parameters, "u": self._login[0], "p": self._login[1]}
        url = f"{self.url}{path}?{urlencode({'db': self.section['database'], **parameters})}"
        with urllib.request.urlopen(url, body, timeout=120, context=self._tls) as answer:
            return answer.read()

    def write(self, line):
        self._post("/write", {}, line.encode())

    def query(self, influxql):
        """The rows of all series as dicts, with their tags, and `time` in Unix ms."""
        [result] = json.loads(self._post("/query", {"q": influxql, "epoch": "ms"}))["results"]
        assert "error" not in result, result
        return [
            series.get("tags", {}) | dict(zip(series["columns"], row, strict=True))
            for series in result.get("series", [])
            for row in series.get("values", [])
        ]


class VictoriaMetrics(Server):
    """Stands in for InfluxDB 2 and 3, whose /api/v2/write it accepts."""

    def __init__(self, folder):
        super().__init__(folder)
        self.url = f"http://127.0.0.1:{self.port}"
        self.section = {"url": self.url, "org": "acme", "bucket": "depot", "token": "test-token"}

    def command(self):
        return [
            program("victoria-metrics"),
            f"-httpListenAddr=127.0.0.1:{self.port}",
            f"-storageDataPath={self.folder}/data",
            "-memory.allowedBytes=100MB",
        ]

    def points(self, selector):
        """Unix ms and value of each point of the series that match."""
        urllib.request.urlopen(f"{self.url}/internal/force_flush", timeout=60).close()
        url = f"{self.url}/api/v1/export?{urlencode({'match[]': selector})}"
        with urllib.request.urlopen(url, timeout=60) as answer:
            series = [json.loads(line) for line in answer]
        return [p for s in series for p in zip(s["timestamps"], s["values"], strict=True)]
