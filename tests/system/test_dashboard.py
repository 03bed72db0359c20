"""A person at the dashboard: Chromium against the real daemon and simulated instruments."""

import csv
import re
from datetime import datetime, timedelta
from itertools import groupby
from zoneinfo import ZoneInfo

import pytest
from playwright.sync_api import expect

from blendwatch.events import Alarm
from blendwatch.site import parse_site
from support import free_port
from support.browser import PHONE, chromium, open_page, overflows_sideways
from support.command import blendwatch
from support.web import StillDepot, small_site

MARKUP = '<img src=x onerror="alert(1)"><b>&amp;'
ZONE = "Asia/Kathmandu"
RANGE = "(document.querySelector('.chart')?.layout?.xaxis.range ?? [])"


@pytest.fixture
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def depot(depot):
    depot.sections["web"] = {"listen": "127.0.0.1:0"}
    depot.sections["site"] |= {"timezone": ZONE, "simulated": True, "name": MARKUP}
    depot.add_tank("T1", bx_percent=0, settings={"interval_s": 0.5, "limits": {"bx_max": 20.0}})
    depot.second = depot.add_tank("T2", bx_percent=30, settings={"interval_s": 0.5, "name": MARKUP})
    return depot


def shown_range_ms(page):
    start, end = page.evaluate(RANGE)
    return end - start


def confirm(page, verb, reason=None):
    dialog = page.get_by_role("dialog")
    if reason:
        dialog.get_by_label("Reason").fill(reason)
    dialog.get_by_role("button", name=verb).click()
    expect(dialog).to_be_hidden()


def test_the_operators_path(depot, browser):
    depot.start()
    depot.wait_for_alarm("T2", "bx_high")
    page, faults = open_page(browser, f"{depot.url}/")

    worst = page.locator(".card").first
    expect(worst).to_contain_text("Blend too high")
    expect(worst).to_contain_text(MARKUP)
    expect(page.locator("header")).to_contain_text("Simulated")
    shown = datetime.fromisoformat(page.locator("header time").inner_text()).replace(
        tzinfo=ZoneInfo(ZONE)
    )
    assert abs(shown - datetime.now(ZoneInfo(ZONE))) < timedelta(minutes=5)
    assert page.evaluate("window.Plotly") is None

    worst.click()
    page.get_by_role("button", name="1 h", exact=True).click()
    page.wait_for_function(f"() => {RANGE}[1] - {RANGE}[0] === 3600e3")
    plot = page.locator('.nsewdrag[data-subplot="x2y2"]')
    plot.scroll_into_view_if_needed()
    box = plot.bounding_box()
    middle = box["y"] + box["height"] / 2
    page.mouse.move(box["x"] + box["width"] * 0.75, middle)
    page.mouse.down()
    page.mouse.move(box["x"] + box["width"] + 5, middle, steps=4)
    page.mouse.up()
    page.wait_for_url(re.compile("end="))
    assert shown_range_ms(page) == pytest.approx(15 * 60_000, rel=0.05)

    page.get_by_label("Drawn at").fill(datetime.now(ZoneInfo(ZONE)).strftime("%Y-%m-%dT%H:%M"))
    page.get_by_label("Bx, %").fill("30,5")
    page.get_by_label("Your name").fill("lab")
    page.get_by_label("Note", exact=True).fill(MARKUP)
    page.get_by_role("button", name="Add sample").click()
    sample = page.get_by_role("row").filter(has=page.get_by_role("button", name="Withdraw"))
    expect(sample).to_contain_text("30.50")
    expect(sample).to_contain_text(MARKUP)
    expect(page.locator(".now .blend")).to_contain_text(re.compile(r"30\.[45]"))
    expect(page.locator(".budget")).to_contain_text("Laboratory samples")
    expect(page.locator(".budget")).to_contain_text("For the reading of 20")

    page.get_by_role("button", name="1 h", exact=True).click()
    page.get_by_role("button", name="Zoom in").click()
    page.wait_for_function(f"() => {RANGE}[1] - {RANGE}[0] === 1800e3")
    page.locator(".subplot.x2y2 .scatter:last-child .point").hover(force=True)
    expect(page.locator(".hovertext")).to_contain_text("<b>&amp;")
    for verb, flagged in [("Withdraw", 1), ("Accept", 0)]:
        page.get_by_role("button", name=verb).click()
        if verb == "Accept":
            page.get_by_role("dialog").get_by_label("The base fuel has changed").check()
        confirm(page, verb, reason="Checked the label")
        expect(page.locator(".now").get_by_text("No laboratory Bx sample")).to_have_count(flagged)
    expect(page.get_by_text("It is the first of a new base fuel.")).to_be_visible()

    page.get_by_role("link", name="Alarms").click()
    page.get_by_role("button", name="Acknowledge T2 Blend too high").focus()
    page.keyboard.press("Enter")
    page.keyboard.type(MARKUP)
    page.get_by_label("Your name").fill("shift-a")
    page.keyboard.press("Enter")
    expect(
        page.get_by_role("row").filter(has_text="Acknowledged").filter(has_text=MARKUP)
    ).to_contain_text("shift-a")
    assert depot.alarm("T2", "bx_high").acknowledged_by == "shift-a"
    assert page.locator("main img, header b").count() == 0

    page.get_by_role("link", name="Reports").click()
    with page.expect_download() as report:
        page.get_by_role("button", name="Download report").click()
    page.get_by_label("Records").select_option("samples")
    page.get_by_label("Format").select_option("csv")
    with page.expect_download() as export:
        page.get_by_role("button", name="Download data").click()
    [row] = csv.DictReader(export.value.path().read_text("utf-8").splitlines())
    assert (row["bx_percent"], row["note"]) == ("30.5", MARKUP)
    assert float(row["online_bx_percent"]) == pytest.approx(30, abs=0.1)

    paper = browser.new_page()
    paper.set_content(report.value.path().read_text("utf-8"))
    section = paper.locator("#tank-T2")
    expect(section).to_contain_text(re.compile(f"Acknowledged by shift-a, .*: {re.escape(MARKUP)}"))
    expect(section.get_by_role("row").filter(has_text="Entered by lab")).to_contain_text("30.50")
    assert faults == []


def test_shelving_offers_only_what_is_allowed(tmp_path, browser):
    small_site(tmp_path, tank={"alarms": {"max_shelve_h": 0.5}})
    path = tmp_path / "site.toml"
    site = parse_site(path.read_text() + "\n[alarms]\nmax_shelve_h = 8\n", path)
    with StillDepot(tmp_path, site) as still:
        still.alarm_states = [
            Alarm("T1", "bx_high", True, "unacknowledged", "critical"),
            Alarm("system:storage", "disk_low", True, "unacknowledged", "warning"),
        ]
        page, faults = open_page(browser, f"{still.serve().server.url}/#/alarms")
        for subject, choices in [
            ("T1", ["30 minutes"]),
            ("system", ["1 hour", "4 hours", "8 hours"]),
        ]:
            page.get_by_role("button", name=f"Shelve {subject}").click()
            expect(page.get_by_role("dialog").locator("option")).to_have_text(choices)
            page.get_by_role("button", name="Cancel").click()
        assert faults == []


def test_logging_in_and_silencing_alarms_on_a_phone(depot, browser):
    blendwatch("user", "add", depot.write(), "shift-a", "--role", "operator", input="long enough")
    depot.start()
    depot.wait_for_alarm("T2", "bx_high")
    page, faults = open_page(browser, f"{depot.url}/#/alarms", **PHONE)
    page.get_by_label("Name").fill("shift-a")
    page.get_by_label("Password").fill("long enough")
    page.keyboard.press("Enter")

    page.get_by_role("button", name="Shelve T2 Blend too high").tap()
    confirm(page, "Shelve", reason="Being drained")
    expect(page.locator("main")).to_contain_text("Shelved until")
    assert depot.alarm("T2", "bx_high").reason == "Being drained"
    page.get_by_role("button", name="Unshelve T2").tap()
    confirm(page, "Unshelve")
    expect(page.locator("main")).not_to_contain_text("Shelved until")

    page.goto(f"{depot.url}/#/tank/T2")
    page.get_by_role("button", name="Take out of service").tap()
    confirm(page, "Take out of service", reason="Cleaning")
    expect(page.locator(".heading")).to_contain_text("Out of service: Cleaning")
    page.get_by_role("button", name="Return to service").tap()
    confirm(page, "Return to service")
    assert not depot.alarm("T2", "out_of_service").active

    for name, sign in [
        ("", ".card"),
        ("tank/T2", ".nsewdrag"),
        ("reports", "form"),
        ("system", "progress"),
        ("alarms", "table"),
    ]:
        page.goto(f"{depot.url}/#/{name}")
        page.locator(sign).first.wait_for(state="attached")
        assert not overflows_sideways(page), name
    page.get_by_role("button", name="Log out").tap()
    expect(page.get_by_label("Password")).to_be_visible()
    assert faults == []


def test_a_fault_leaves_a_gap_and_a_lost_daemon_is_said_loudly(depot, browser):
    depot.sections["web"]["listen"] = f"127.0.0.1:{free_port()}"
    depot.start()
    page, _ = open_page(browser, f"{depot.url}/")
    second = page.locator(".card").filter(has_text="T2")
    expect(second).to_contain_text("30.00")
    depot.second.simulators["permittivity"].unplug()
    expect(second).to_contain_text("No usable reading")
    expect(second).not_to_contain_text("30.00")
    depot.second.simulators["permittivity"].replug()
    expect(second).to_contain_text("30.00")

    page.goto(f"{depot.url}/#/tank/T2?span=300000")
    line = page.wait_for_function(
        "() => document.querySelector('.chart')?.data?.find((t) => t.name === 'bx_percent').y"
    )
    assert [bx for bx, _ in groupby(line.json_value())][:3] == [30, None, 30]

    depot.kill()
    expect(page.get_by_role("alert")).to_contain_text("No connection to the daemon")
    assert page.title().startswith("NO CONNECTION")
    depot.start()
    expect(page.locator("#banner")).to_be_empty()
