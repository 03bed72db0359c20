"""The real web server over a real store, with the daemon's state set by the test."""

from blendwatch.health import Health
from blendwatch.site import parse_site
from blendwatch.site.writing import to_toml
from blendwatch.store import Database, users
from blendwatch.web import WebServer
from blendwatch.web.access.passwords import digest, hash_password
from support.http import request

PASSWORD = "correct horse"


def small_site(folder, *, tank=None, web=None, **general):
    """One tank, T1, whose instruments are never opened."""
    resource = "TCPIP::127.0.0.1::{}::SOCKET"
    sections = {
        "site": {"id": "north", **general},
        "web": {"listen": "127.0.0.1:0", **(web or {})},
        "instruments": {
            "lcr": {"driver": "keysight-e4980", "resource": resource.format(1)},
            "rtd": {"driver": "keysight-3446x", "resource": resource.format(2)},
        },
        "tanks": {
            "T1": {
                "permittivity": {"instrument": "lcr", "cell_pf": 50.0},
                "temperature": {"instrument": "rtd"},
                **(tank or {}),
            }
        },
    }
    path = folder / "site.toml"
    path.write_text(to_toml(sections), encoding="utf-8")
    return parse_site(path.read_text(encoding="utf-8"), path)


class StillDepot:
    def __init__(self, folder, site=None, **settings):
        self.site = site or small_site(folder, **settings)
        self.db = Database(self.site.data_dir)
        self.readings, self.alarm_states, self.actions = {}, [], []
        self.own_health = Health(0)
        self.working = True
        self.server = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.server:
            self.server.stop()
        self.db.close()

    def latest(self):
        return self.readings

    def alarms(self):
        return self.alarm_states

    def health(self):
        return self.own_health

    def alive(self):
        return self.working

    def act(self, action):
        self.actions.append(action)
        return []

    def serve(self):
        if self.server:
            self.server.stop()
        self.server = WebServer(self)
        self.server.start()
        return self

    def ask(self, path, data=None, **options):
        """A path without a leading slash is one of the API's."""
        return request(
            self.server.url + (path if path[0] == "/" else f"/api/v1/{path}"), data, **options
        )

    def add_user(self, name, role, with_password=False):
        """Returns the header that carries the user's token."""
        users.save(
            self.db, users.User(name, role, hash_password(PASSWORD) if with_password else None)
        )
        users.set_token(self.db, name, digest(f"token-of-{name}"))
        return {"Authorization": f"Bearer token-of-{name}"}

    def break_store(self):
        """From now on every use of the store fails."""
        self.db.close()
        self.db = Database(self.db.path)  # Its folder is a file.

    def mend_store(self):
        self.db.close()
        self.db = Database(self.site.data_dir)
