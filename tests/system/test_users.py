import json

from support.command import blendwatch
from support.http import request


def test_users_and_tokens_take_effect_in_the_running_daemon(depot):
    depot.add_tank("T1")
    depot.sections["web"] = {"listen": "127.0.0.1:0", "hosts": ["depot.example"]}
    site = depot.write()
    assert "user add" in blendwatch("run", site, status=2).stderr

    blendwatch("user", "add", site, "shift-a", "--role", "operator", input="first password\r\n")
    depot.start()
    token = blendwatch("user", "add", site, "prometheus", "--token").stdout.strip()
    bearer = {"Authorization": f"Bearer {token}"}

    def log_in(password):
        return request(f"{depot.url}/api/v1/session", {"name": "shift-a", "password": password})

    assert request(f"{depot.url}/metrics", headers=bearer).status == 200
    assert log_in("first password").json["role"] == "operator"
    assert json.loads(blendwatch("user", "list", site, "--json").stdout) == [
        {"name": "prometheus", "role": "viewer", "password": False, "token": True},
        {"name": "shift-a", "role": "operator", "password": True, "token": False},
    ]

    blendwatch("user", "password", site, "shift-a", input="second password")
    blendwatch("user", "token", site, "prometheus", "--revoke")
    assert request(f"{depot.url}/metrics", headers=bearer).status == 401
    assert (log_in("first password").status, log_in("second password").status) == (401, 200)
    blendwatch("user", "remove", site, "shift-a")
    assert log_in("second password").status == 401

    depot.stop()
    kept = depot.log.encode() + b"".join(
        path.read_bytes() for path in depot.data_dir.glob("*.sqlite*")
    )
    assert not [
        secret for secret in (token, "first password", "second password") if secret.encode() in kept
    ]


def test_mistakes_with_users_are_explained(depot):
    site = depot.write()
    blendwatch("user", "add", site, "lab", "--token")
    assert "8 to 200" in blendwatch("user", "add", site, "wall", input="short", status=2).stderr
    assert "already" in blendwatch("user", "add", site, "LAB", "--token", status=2).stderr
    assert "Did you mean 'lab'" in blendwatch("user", "remove", site, "labs", status=2).stderr
