"""`replay` as a user runs it, and what `run` then makes of the store."""

import json
import subprocess

from blendwatch.store import Database
from blendwatch.times import HOUR_MS, now
from support import wait_until
from support.command import COMMAND, blendwatch
from support.receivers import WebReceiver
from support.recording import Recording, Stored, write_site
from support.subscriber import Subscriber


def test_findings_leave_status_0_and_a_kill_leaves_the_store_as_it_was(tmp_path):
    site_file = write_site(tmp_path)
    recording = Recording().run(24).deliver(9.0).run(6)
    lab = tmp_path / "lab.csv"
    lab.write_text("time,bx_percent\n2024-03-01 06:00,6.0\n2024-03-01 12:00,26.0\n")
    log = recording.write(tmp_path / "log.csv")
    said = blendwatch("replay", site_file, log, "--samples", lab).stdout
    assert "T1: 66 readings, from 2024-03-01 00:00 UTC to 2024-03-02 08:30 UTC" in said
    assert "1 used, 1 queried" in said and "lab_off_spec" in said
    assert len(blendwatch("export", site_file).stdout.splitlines()) == 67
    before = Stored(site_file)

    recording.rows.clear()
    recording.step_ms = 60_000
    command = [COMMAND, "replay", site_file, recording.run(24 * 30).write(log)]
    wal = tmp_path / "data/blendwatch.sqlite-wal"
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
        wait_until(lambda: wal.exists() and wal.stat().st_size > 100_000, "uncommitted pages", 120)
        process.kill()
    assert process.returncode == -9
    after = Stored(site_file)
    assert (after.readings, after.events) == (before.readings, before.events)
    with Database(tmp_path / "data") as db:
        assert db.read("PRAGMA integrity_check") == [("ok",)]

    log.write_text("time,permittivity,temperature_c\n2024-04-01 00:00,2.3,15\nsoon,2.3,15\n")
    result = blendwatch("replay", site_file, log, "--json", status=2)
    assert "log.csv:3: time" in result.stderr
    assert json.loads(result.stdout)[0]["readings"] == 1


def test_a_later_run_tells_nobody_of_the_past_but_does_of_what_still_holds(depot, broker, tmp_path):
    web, limits = WebReceiver(), {"limits": {"bx_max": 7.0}}
    depot.add_tank("over", bx_percent=2, settings=limits)
    depot.add_tank("still", bx_percent=40, settings=limits)
    depot.sections["mqtt"] = {"url": broker.url}
    depot.sections["notify"] = {"hook": {"url": web.url, "equipment": False}}
    start_ms = now().wall_ms - 48 * HOUR_MS
    recording = Recording(40, "over", start_ms).run(6)
    recording.rows += Recording(40, "still", start_ms).run(6).rows
    log = recording.write(tmp_path / "log.csv", ("capacitance_pf", "temperature_c"))
    with web, Subscriber(broker) as subscriber:
        blendwatch("replay", depot.write(), log)
        assert depot.alarm("over", "bx_high").active and depot.alarm("still", "bx_high").active
        depot.start()
        depot.wait_for_alarm("over", "bx_high", active=False)
        wait_until(lambda: web.posts, "the live alarm")
        topic = f"blendwatch/{depot.site.id}/over"
        subscriber.wait_for(f"{topic}/reading")
        assert min(each["seq"] for each in subscriber.payloads(f"{topic}/reading")) == 13
        assert not any(each["active"] for each in subscriber.payloads(f"{topic}/alarm/bx_high"))

        blendwatch("backfill", depot.site_file, "mqtt")
        subscriber.wait_for(f"{topic}/reading", lambda reading: reading["seq"] == 1)
        depot.stop()
    assert web.titles == ["[north] CRITICAL: still, blend too high"]
