"""The Compose stack's own files, used without containers."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

from support import missing
from support.servers import Server, program

DEPLOY = Path(__file__).parents[2] / "deploy"


def copy_of_deploy(folder, *sites):
    """A copy of deploy/ in which the secrets of those sites have been made."""
    deploy = folder / "deploy"
    shutil.copytree(DEPLOY, deploy, ignore=shutil.ignore_patterns("secrets", ".env"))
    subprocess.run([deploy / "make-secrets.sh", *sites], check=True, capture_output=True)
    return deploy


def confined(service, mounts, command):
    """The command as compose.yaml restricts that service, in a mount namespace of its own.

    `mounts` gives the folder for each path of the container, which appears below /mnt.
    """
    trial = ["unshare", "--mount", "mount", "-t", "tmpfs", "none", "/mnt"]
    if os.geteuid() or subprocess.run(trial, capture_output=True).returncode:
        missing("a mount namespace needs root")
    root = shlex.quote(str(DEPLOY.parent))
    steps = ["mount -t tmpfs -o mode=755 none /mnt", f"mount -m --rbind {root} /mnt/project"]
    for _, target, *options in (volume.split(":") for volume in service["volumes"]):
        mode = "ro" if options == ["ro"] else "rw"
        steps.append(f"mount -m -o bind,{mode} {shlex.quote(str(mounts[target]))} /mnt{target}")
    steps += [f"mount -t tmpfs none {folder}" for folder in service.get("tmpfs", ())]
    steps.append(f"mount -m --rbind /mnt/project {root}")  # It may have been below one of those.
    if service.get("read_only"):
        folders = {"/", "/mnt", "/tmp", "/var/tmp", root} - set(service.get("tmpfs", ()))
        steps += [f"{{ mountpoint -q {each} || mount --rbind {each} {each}; }}" for each in folders]
        steps += [f"mount -o remount,bind,ro {each}" for each in folders]
    limits = ["--no-new-privs"]
    if service.get("cap_drop") == ["ALL"]:
        limits += ["--bounding-set=-all", "--inh-caps=-all"]
    if "user" in service:
        user, group = service["user"].split(":")
        limits += [f"--reuid={user}", f"--regid={group}", "--clear-groups"]
    steps.append(f"exec setpriv {shlex.join([*limits, *map(str, command)])}")
    return ["unshare", "--mount", "sh", "-c", " && ".join(steps)]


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
