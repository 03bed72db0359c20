"""Tickets and files in Chromium, against the real web server and a replayed, simulated tank."""

import re
from datetime import UTC, datetime

import pytest
from playwright.sync_api import expect

from blendwatch.site import load_site
from blendwatch.times import DAY_MS, HOUR_MS, now, rfc3339
from support.browser import PHONE, chromium, open_page, overflows_sideways
from support.history import reading, store
from support.recording import Recording, write_site
from support.stock import store_delivery
from support.web import StillDepot

MARKUP = "<img src=x><b>&amp;"
SHAPE = {"kind": "vertical", "diameter_mm": 4000, "height_mm": 10_000}


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def replayed_depot(folder, units):
    """94,248 L of B4 go onto 18,850 L of B7, which makes B4.5. Gives the delivery's time too."""
    site = {"id": "north", "units": units}
    site_file = write_site(folder, tank={"shape": SHAPE}, site=site, web={"listen": "127.0.0.1:0"})
    recording = Recording(bx=7.0, start_ms=now().wall_ms - 5 * DAY_MS).calibrate(days=4)
    delivered_ms = recording.deliver(4.5).time_ms
    recording.run(12).sample(bx_percent=4.5)
    recording.run((now().wall_ms - recording.time_ms) // HOUR_MS)
    last = recording.play(site_file).last
    depot = StillDepot(folder, site=load_site(site_file))
    depot.readings["T1"] = last._replace(time_ms=now().wall_ms)
    return depot, datetime.fromtimestamp(delivered_ms / 1000, UTC)


@pytest.mark.parametrize(
    ("units", "screen", "typed", "volume"),
    [
        ("metric", {}, {"Volume, L": "94248", "Cloud point, °C": "-10"}, r"94\s2\d\d\sL"),
        ("us", PHONE, {"Volume, gal": "24,898", "Cloud point, °F": "14"}, r"24\s[89]\d\d\sgal"),
    ],
)
def test_a_ticket_is_entered_and_its_load_is_found_short_of_biodiesel(
    tmp_path, browser, units, screen, typed, volume
):
    depot, delivered = replayed_depot(tmp_path, units)
    with depot:
        page, faults = open_page(browser, f"{depot.serve().server.url}/", **screen)
        expect(page.locator(".card")).to_contain_text("90 % full")
        expect(page.locator(".card")).to_contain_text(re.compile(r"Last 24 h: 4\.\d to \d\.\d %"))

        page.get_by_role("link", name="Deliveries").click()
        delivery = page.locator("tr").filter(has=page.get_by_role("button", name="Fuel drawn"))
        expect(delivery).to_contain_text("No ticket")
        expect(delivery).to_contain_text(re.compile(volume))
        page.get_by_role("button", name="Add a ticket").click()
        dialog = page.get_by_role("dialog")
        dialog.get_by_role("combobox").select_option("T1")
        ticket = {"Delivery ended": f"{delivered:%Y-%m-%dT%H:%M}", "Supplier": MARKUP, "Bx, %": "7"}
        for label, text in (ticket | typed | {"Your name": "gate"}).items():
            dialog.get_by_label(label).fill(text)
        dialog.get_by_role("button", name="Add ticket").click()
        expect(delivery).to_contain_text("Blend differs from the ticket")
        expect(delivery).not_to_contain_text("Volume differs")
        expect(page.locator("tr").filter(has_text="1 in blend")).to_contain_text(MARKUP)
        assert not overflows_sideways(page)
        [stored] = depot.ask("tanks/T1/receipts").json
        assert (stored["volume_l"], stored["cloud_point_c"]) == (pytest.approx(94_248, abs=2), -10)

        page.get_by_role("button", name="Rematch").click()
        dialog.get_by_role("combobox").select_option(label="None of these")
        dialog.get_by_label("Reason").fill("It went to another depot")
        dialog.get_by_role("button", name="Match").click()
        expect(delivery).to_contain_text("No ticket")
        expect(page.locator("main")).to_contain_text("Tickets without a delivery (1)")

        delivery.get_by_role("link", name="T1").click()
        expect(page.locator("tr").filter(has_text="In the tank now")).to_contain_text("✓ Verified")
        page.locator(".nsewdrag").first.wait_for(state="attached")
        other_units = {
            "metric": r"°F|\sgal\b|°API",
            "us": r"(?<!at 40 )°C|kg/m³|\d\s(L|mm|K)\b(?!²)",
        }
        assert not re.findall(other_units[units], page.locator("main").inner_text())
        assert not overflows_sideways(page)
        assert faults == []


def test_a_laboratorys_file_is_previewed_corrected_and_entered(tmp_path, browser):
    depot, _ = replayed_depot(tmp_path, "metric")
    drawn = rfc3339(now().wall_ms - 3 * HOUR_MS)
    content = f"time,tank,FAME %,{MARKUP}\n{drawn},T1,4.55,14\n".encode()
    with depot:
        page, faults = open_page(browser, f"{depot.serve().server.url}/#/import/samples", **PHONE)
        file = {"name": "week.csv", "mimeType": "text/csv", "buffer": content}
        page.get_by_label("CSV or spreadsheet").set_input_files(file)
        page.get_by_label("Your name").fill("qa")
        page.get_by_role("button", name="Preview").click()
        column = page.locator("tr").filter(has_text=MARKUP)
        expect(column).to_contain_text("Left out")

        page.get_by_text("How to read it").click()
        page.get_by_label("Columns").fill(f"cloud_point_c={MARKUP}:F")
        expect(page.get_by_role("button", name="Enter 1 row")).to_be_hidden()
        page.get_by_role("button", name="Preview").click()
        expect(column).to_contain_text("Cloud point")
        expect(page.locator("tr").last).to_contain_text("\u221210.0\u00a0°C")
        assert depot.ask("tanks/T1/samples").json[0]["by"] != "qa"

        page.get_by_role("button", name="Enter 1 row").click()
        expect(page.get_by_text("Done.")).to_be_visible()
        newest = depot.ask("tanks/T1/samples").json[0]
        assert (newest["bx_percent"], newest["by"]) == (4.55, "qa")
        assert not overflows_sideways(page)
        assert faults == []


def test_one_click_leads_from_an_empty_period_to_the_latest_recorded_one(tmp_path, browser):
    first_ms = (now().wall_ms // DAY_MS - 200) * DAY_MS
    days = [rfc3339(first_ms + count * DAY_MS)[:10] for count in (0, 2)]
    offer = {"role": "button", "name": "Show the latest recorded period"}
    with StillDepot(tmp_path) as depot:
        assert depot.serve().ask("latest-period").json is None
        recorded = range(first_ms, first_ms + 3 * DAY_MS, HOUR_MS)
        dead = reading(now().wall_ms - 1000, None, "unknown")
        store(depot.db, [*(reading(time_ms, covers_s=3600) for time_ms in recorded), dead])
        store_delivery(depot.db, (20_000, 7.0), (50_000, 7.0), first_ms + DAY_MS)
        assert depot.ask(f"latest-period?start={days[1]}").json is None

        page, faults = open_page(browser, f"{depot.server.url}/#/tank/T1")
        page.get_by_role(**offer).click()
        expect(page.locator(".trend .caption strong")).to_contain_text(f"{days[0]} 00:00 to")
        for name, shown in (("Deliveries", "All (1)"), ("Reports", "Download report")):
            page.get_by_role("link", name=name, exact=True).click()
            expect(page.get_by_role("heading", name=name, exact=True)).to_be_visible()
            page.get_by_role(**offer).click()
            expect(page.get_by_role("button", name=shown)).to_be_visible()
            expect(page.get_by_role(**offer)).to_have_count(0)
            expect(page.get_by_label("First day").last).to_have_value(days[0])
            expect(page.get_by_label("Last day").last).to_have_value(days[1])
        assert not faults
