"""The Compose stack's own files, used without containers."""

import shutil
import subprocess
from pathlib import Path

from support.servers import Server, program

DEPLOY = Path(__file__).parents[2] / "deploy"


def copy_of_deploy(folder, *sites):
    """A copy of deploy/ in which the secrets of those sites have been made."""
    deploy = folder / "deploy"
    shutil.copytree(DEPLOY, deploy, ignore=shutil.ignore_patterns("secrets", ".env"))
    subprocess.run([deploy / "make-secrets.sh", *sites], check=True, capture_output=True)
    return deploy


class ShippedBroker(Server):
    """Mosquitto by the shipped script, configuration and ACL. Only paths and port are changed."""

    def __init__(self, folder, *sites):
        super().__init__(folder)
        self.url = f"mqtt://127.0.0.1:{self.port}"
        deploy = copy_of_deploy(folder, *sites)
        (folder / "config").symlink_to(deploy / "mosquitto")
        (folder / "logins").symlink_to(deploy / "secrets/mqtt")
        (folder / "data").mkdir()
        for path in (folder / "config").iterdir():
            text = path.read_text().replace("/mosquitto/", f"{folder}/")
            # `user` counts only under root, who would otherwise hand over to another user.
            text = text.replace("listener 1883", f"user root\nlistener {self.port} 127.0.0.1")
            for command in ("mosquitto_passwd -U", "mosquitto -c"):
                name, flag = command.split()
                text = text.replace(command, f"{program(name)} {flag}")
            path.write_text(text)

    def command(self):
        return ["sh", self.folder / "config/start.sh"]

    def login(self, name):
        return name, (self.folder / "logins" / name).read_text()
