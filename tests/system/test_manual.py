"""The manual's commands, programs, site files and links, taken from its pages and run."""

import os
import re
import shutil
import subprocess
import sys
import time
import tomllib
from contextlib import ExitStack
from datetime import UTC, datetime

import openpyxl
import pytest

from blendwatch.demo.depot import SimulatedDepot
from blendwatch.demo.history import make_history
from blendwatch.site import load_site, parse_site
from blendwatch.site.writing import to_toml
from blendwatch_drivers.sim import Bench
from support import free_port, wait_until
from support.clock import Clock
from support.command import blendwatch
from support.manual import ROOT, blocks, commands, run, running, tell
from support.receivers import WebReceiver

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# Below, in test_first_steps and in test_validation.
TESTED_APART = ("README.md", "commissioning.md", "bench-trial.md", "accuracy.md")
SECRETS = {"MQTT_PASSWORD": "a", "INFLUX_TOKEN": "b", "SHIFT_MAIL_URL": "json://127.0.0.1"}
MARCH_16_S = datetime(2026, 3, 16, tzinfo=UTC).timestamp()


def pages_with(find):
    return pytest.mark.parametrize("page", list(filter(find, PAGES)), ids=lambda page: page.name)


@pytest.fixture(scope="session")
def history_folder(tmp_path_factory):
    """Where the first test that needs the history leaves it for the others."""
    return tmp_path_factory.mktemp("history") / "data"


@pytest.fixture
def site_folder(tmp_path, history_folder):
    """What the examples assume: `site.toml`, with history in March 2026, and some tables."""
    with Bench() as bench, WebReceiver() as receiver:
        depot = SimulatedDepot(bench)
        sections = depot.sections("north", interval_s=10)
        sections["tanks"] = {"T1": sections["tanks"]["T1"] | {"modbus_block": 1}}
        sections["alarms"]["on_delay_s"] = 0
        sections["notify"] = {"shift": {"url": receiver.url}}
        sections["influxdb"] = {"url": f"http://127.0.0.1:{free_port()}", "database": "depot"}
        (tmp_path / "site.toml").write_text(to_toml(sections))
        if not history_folder.exists():
            make_history(load_site(tmp_path / "site.toml"), round(MARCH_16_S * 1000))
            (tmp_path / "data").rename(history_folder)
        shutil.copytree(history_folder, tmp_path / "data")
        (tmp_path / "results.csv").write_text("tank,time,Bx\nT1,2026-03-15 10:00,6.1\n")
        (tmp_path / "log.csv").write_text("permittivity,temperature_c\n2.3,30\n")
        book = openpyxl.Workbook()
        book.active.append(["permittivity", "temperature_c"])
        book.active.append([2.3, 30])
        book.save(tmp_path / "log.xlsx")
        yield tmp_path, depot


@pages_with(lambda page: commands(page) and page.name not in TESTED_APART)
def test_a_pages_commands_run_in_order(page, site_folder):
    folder, depot = site_folder
    clock = Clock(folder)
    clock.shift(MARCH_16_S - time.time())
    if page.name in ("alarms.md", "calibration.md"):  # These need a fresh reading.
        depot.contents["T1"].bx_percent = 15 if page.name == "alarms.md" else 6
        blendwatch("run", folder / "site.toml", "--once", env=clock.environment)
    for line in commands(page):
        if "sample accept" in line:  # It needs a sample that is not in use.
            run(line.replace("accept", "withdraw"), folder, environment=clock.environment)
        run(line, folder, "a long enough password\n" * 2, clock.environment)


def test_the_readmes_steps_run_once_instruments_are_entered(depot):
    init, *steps, daemon = (x for x in commands(ROOT / "README.md") if "examples/" not in x)
    run(init, depot.folder)
    tank = depot.add_tank("T1")
    text = depot.site_file.read_text().replace(":8470", ":0")
    for host, sensor in (("lcr1", "permittivity"), ("rtd1", "temperature")):
        text = text.replace(
            f"TCPIP::{host}.example::5025::SOCKET", tank.simulators[sensor].resource
        )
    depot.site_file.write_text(text)
    for line in steps:
        run(line, depot.folder)
    with running(daemon, depot.folder) as depot.process:
        assert wait_until(depot.readings)[0].estimate.permittivity == pytest.approx(
            2.1703, abs=1e-4
        )


def test_the_commissioning_rehearsal_works_as_written(tmp_path):
    lines = iter(commands(ROOT / "docs" / "commissioning.md"))
    site_file = tmp_path / "rehearsal.toml"

    def run_up_to(word):
        while word not in (line := next(lines)):
            run(line, tmp_path)
        return line

    def status():
        return blendwatch("status", site_file).stdout

    with ExitStack() as stack:
        simulator = stack.enter_context(running(next(lines), tmp_path))
        tell(simulator, "T1 fuel")
        text = site_file.read_text().replace("interval_s = 10", "interval_s = 1")
        site_file.write_text(text.replace(":8470", ":0"))
        with running(f"{run_up_to('calibrate')} 2>&1", tmp_path) as calibration:
            tell(simulator, "T1 air")
            print(file=calibration.stdin, flush=True)
            next(line for line in calibration.stdout if line.startswith("Fill the cell"))
            tell(simulator, "T1 cyclohexane")
            calibration.communicate("\n")
        assert calibration.returncode == 0
        tell(simulator, "T1 fuel")
        stack.enter_context(running(next(lines), tmp_path))
        wait_until(lambda: "uncalibrated" in status())
        show_status = run_up_to("status")
        tell(simulator, "T1 bx 12")
        wait_until(lambda: re.search("T1 .*bx_high", run(show_status, tmp_path)))
        for line in lines:
            run(line, tmp_path)
        assert " acknowledged" in status()
    assert [len(list(tmp_path.glob(pattern))) for pattern in ("*.html", "*.sqlite")] == [1, 1]


@pages_with(lambda page: blocks(page, "python") and page.name != "adding-a-driver.md")
def test_a_pages_programs_run(page):
    for program in blocks(page, "python"):
        subprocess.run([sys.executable, "-c", program], check=True)


@pages_with(lambda page: blocks(page, "toml"))
def test_a_pages_site_file_sections_are_valid(page, tmp_path):
    for text in blocks(page, "toml"):
        sections = tomllib.loads((ROOT / "config" / "one-tank.toml").read_text())
        if "[[step]]" in text:
            (tmp_path / "own.toml").write_text(text)
            sections["tanks"]["T1"]["limits"] = "own.toml"
        else:
            if "[instruments." in text:
                del sections["tanks"]
            sections |= tomllib.loads(text)
        for name in re.findall(r'(?:password|token)_file = "(.+?)"', text):
            (tmp_path / name).write_text("secret")
        assert parse_site(to_toml(sections), tmp_path / "site.toml").id


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.toml")), ids=lambda p: p.name)
def test_each_worked_site_file_passes_check(path, tmp_path):
    said = blendwatch("check", shutil.copy(path, tmp_path), env=os.environ | SECRETS).stdout
    assert "is valid" in said
    assert "does not fit" not in said


@pages_with(lambda page: True)
def test_a_pages_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text().lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).replace(" ", "-") for h in headings], anchor
