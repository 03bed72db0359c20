"""Delivery to a real InfluxDB, through its outages and refusals."""

import os

import pytest

from blendwatch.events import Action
from blendwatch.monitor import control
from blendwatch.outputs.influxdb import InfluxOutput
from blendwatch.outputs.worker import DeliveryError
from blendwatch.store import positions
from support import wait_until
from support.alarms import make_site
from support.command import blendwatch
from support.proxy import Proxy
from support.records import open_writer, record_readings
from support.relay import Relay
from support.servers import InfluxDb
from support.tls import Certificates


def wait_for_all_so_far(depot, influxdb):
    last = depot.wait_for_reading("T1").seq
    query = f"SELECT seq FROM tank WHERE seq <= {last}"
    points = wait_until(lambda: len(rows := influxdb.query(query)) >= last and rows, "the backlog")
    stored = [(reading.time_ms, reading.seq) for reading in depot.readings("T1")]
    assert [(point["time"], point["seq"]) for point in points] == stored[:last]


def test_a_stall_and_a_kill_lose_nothing_and_points_keep_their_times(depot, influxdb):
    depot.add_tank("T1")
    with Relay(influxdb.port) as relay:
        url = f"http://127.0.0.1:{relay.port}"
        depot.sections["influxdb"] = influxdb.section | {"url": url, "timeout_s": 1}
        relay.stalled = True
        depot.start()
        alarm = depot.wait_for_alarm("destination:influxdb", "destination_down")
        assert "no answer within 1 s" in alarm.message
        depot.kill()
        depot.start()
        depot.wait_for_reading("T1", count=8)
        assert depot.alarm("destination:influxdb", "destination_down") == alarm
        relay.stalled = False
        wait_for_all_so_far(depot, influxdb)


def test_a_missing_database_keeps_the_data(depot, tmp_path):
    depot.add_tank("T1")
    with InfluxDb(tmp_path / "db", database=None) as influxdb:
        depot.sections["influxdb"] = influxdb.start().section
        depot.start()
        alarm = depot.wait_for_alarm("destination:influxdb", "destination_down")
        assert "database not found" in alarm.message
        influxdb.query("CREATE DATABASE depot")
        wait_for_all_so_far(depot, influxdb)


def test_a_bucket_on_an_old_server_is_explained(depot, influxdb):
    depot.sections["influxdb"] = {"url": influxdb.url, "org": "acme", "bucket": "depot"}
    assert "needs `database`" in blendwatch("probe", depot.write(), status=1).stdout


def test_tls_is_verified_and_a_refused_login_keeps_the_data(depot, tmp_path):
    depot.add_tank("T1")
    tls = Certificates(tmp_path / "tls")
    with InfluxDb(tmp_path / "db", login=("writer", "right-secret"), tls=tls) as influxdb:
        depot.sections["influxdb"] = section = dict(influxdb.start().section)
        assert "certificate verify failed" in blendwatch("probe", depot.write(), status=1).stdout
        section |= {"ca_file": tls.ca, "username": "writer", "password_env": "DB_PASSWORD"}
        depot.start(env=os.environ | {"DB_PASSWORD": "wrong-secret"})
        wait_until(lambda: "answered 401" in depot.log)
        depot.stop()
        depot.start(env=os.environ | {"DB_PASSWORD": "right-secret"})
        wait_for_all_so_far(depot, influxdb)
    assert "-secret" not in depot.log


def test_a_line_with_a_type_conflict_is_set_aside_and_blocks_nothing(depot, influxdb):
    influxdb.write('tank,site=other sound_speed_m_s="fast"')
    depot.add_tank("T1")
    depot.add_tank("T2", sound=True, settings={"interval_s": 3600})
    depot.sections["influxdb"] = influxdb.section
    with pytest.raises(DeliveryError, match="sound_speed_m_s of `tank` as string"):
        InfluxOutput.probe("influxdb", depot.site, False)
    depot.start()
    wait_for_all_so_far(depot, influxdb)
    wait_until(lambda: any(e.alarm.subject == "destination:influxdb" for e in depot.events()))
    reason, line = blendwatch("refused", depot.site_file).stdout.splitlines()[:2]
    assert "field type conflict" in reason
    assert line.startswith("tank,site=north,tank=T2 ")


def test_a_destination_added_later_starts_now_and_can_be_back_filled(depot, influxdb):
    depot.add_tank("T1")
    depot.start()
    before = depot.wait_for_reading("T1", count=3).seq
    depot.sections["influxdb"] = influxdb.section
    depot.reload()
    assert wait_until(lambda: influxdb.query("SELECT seq FROM tank"))[0]["seq"] > before
    assert "no [mqtt]" in blendwatch("backfill", depot.site_file, "mqtt", status=2).stderr
    blendwatch("backfill", depot.site_file, "influxdb", "--since", "2026-01-01")
    wait_for_all_so_far(depot, influxdb)


@pytest.mark.parametrize("scheme", ["http", "https"])
def test_writes_go_through_the_environments_proxy(tmp_path, monkeypatch, scheme):
    tls = (
        Certificates(tmp_path / "tls", "influx.example", "127.0.0.1") if scheme == "https" else None
    )
    with InfluxDb(tmp_path / "db", tls=tls) as influxdb, Proxy(monkeypatch, "a:s3cret@") as proxy:
        section = influxdb.start().section | ({"ca_file": str(tls.ca)} if tls else {})
        far = section | {"url": influxdb.url.replace("127.0.0.1", "influx.example")}
        said = InfluxOutput.probe("influxdb", make_site(influxdb=far), False)
        assert "through the proxy" in said and "s3cret" not in said and "gzip" not in said
        assert len(influxdb.query("SELECT ok FROM probe")) == 1
        assert "Proxy-Authorization: Basic YTpzM2NyZXQ=" in proxy.heads[0]
        assert "proxy" not in InfluxOutput.probe("influxdb", make_site(influxdb=section), False)


def test_an_operators_words_stay_text(depot, influxdb):
    depot.add_tank("T1", bx_percent=40)
    depot.sections["influxdb"] = influxdb.section
    depot.start()
    depot.wait_for_alarm("T1", "bx_high")
    note = 'said "ok",id=7i \u00e9 C:\\logs\\'
    control.act(depot.site, Action("acknowledge", "T1", "shift a,b=c", "bx_high", note))
    query = "SELECT author, note FROM alarm WHERE change = 'acknowledged'"
    [point] = wait_until(lambda: influxdb.query(query))
    assert (point["author"], point["note"]) == ("shift a,b=c", note)


def test_a_backlog_older_than_the_retention_period_is_counted_and_blocks_nothing(depot, influxdb):
    influxdb.query("CREATE RETENTION POLICY short ON depot DURATION 1h REPLICATION 1 DEFAULT")
    depot.add_tank("T1")
    with open_writer(depot.data_dir) as writer:
        positions.enrol(writer, "influxdb")
        record_readings(writer, 5)  # From months ago.
    depot.sections["influxdb"] = influxdb.section
    depot.start()
    depot.wait_for_alarm("destination:influxdb", "lines_refused")
    assert wait_until(lambda: influxdb.query("SELECT seq FROM tank"))[0]["seq"] == 6
    assert blendwatch("refused", depot.site_file).stdout.count("beyond retention policy") == 5
