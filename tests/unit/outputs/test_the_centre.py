"""What a real broker and database hold must be what the depot stands behind."""

import shutil
from contextlib import ExitStack, contextmanager

import pytest
from paho.mqtt import publish

from blendwatch.alarm_kinds import KINDS
from blendwatch.monitor.services import Service
from blendwatch.monitor.site_file import _OPTIONAL_TANK_KEYS
from blendwatch.outputs.alarm_states import possible_alarms
from blendwatch.outputs.influxdb.client import Client
from blendwatch.outputs.ownership import claim_store, inheritance_warning
from blendwatch.store import Database, positions
from blendwatch.store.backup import back_up, restore
from blendwatch.times import HOUR_MS, now
from support import wait_until
from support.alarms import make_site
from support.outputs import make_output, record_alarm, running
from support.records import open_writer, record_readings
from support.servers import InfluxDb, Mosquitto
from support.subscriber import Subscriber

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("quick_surveys")]

# A site whose id begins with "blind" may only write.
ACL = "topic write #\n" + "".join(f"topic read blendwatch/site{n}/#\n" for n in range(30))
ACL += "user reader\ntopic read #\n"


class Centre:
    """The servers, shared by the tests, as one site sees them."""

    def __init__(self, broker, database, site_id):
        self.broker, self.database, self.id = broker, database, site_id

    def outputs(self, writer, tanks=("T1", "T2"), **mqtt):
        sections = {"mqtt": {"url": self.broker.url} | mqtt, "influxdb": self.database.section}
        return [make_output(writer, *each, tanks, self.id) for each in sections.items()]

    @contextmanager
    def served(self, writer, **options):
        with ExitStack() as stack:
            outputs = [stack.enter_context(running(o)) for o in self.outputs(writer, **options)]
            yield outputs
            wait_until(lambda: not any(output.health().backlog for output in outputs))

    def subscriber(self):
        return Subscriber(self.broker, f"blendwatch/{self.id}/#", login=("reader", ""))

    def retained(self):
        """By the topic's last levels."""
        with self.subscriber() as subscriber:
            subscriber.sync()
        return {m.topic.split("/", 2)[2]: m.payload for m in subscriber.received if m.retained}

    def standing(self):
        """The subjects whose alarms stand, on the broker and in the database."""
        alarms = [alarm for topic, alarm in self.retained().items() if "/alarm/" in topic]
        rows = self.database.query(
            f"SELECT last(id), state FROM alarm WHERE site = '{self.id}' GROUP BY subject, kind"
        )
        return [{a["subject"] for a in each if a["state"] != "normal"} for each in (alarms, rows)]

    def wait_for_standing(self, *subjects):
        wait_until(lambda: self.standing() == [set(subjects)] * 2, f"only {subjects} to stand")

    def points(self, fields, measurement):
        return self.database.query(f"SELECT {fields} FROM {measurement} WHERE site = '{self.id}'")


@pytest.fixture(scope="module")
def servers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("centre")
    with Mosquitto(folder / "m", acl=ACL) as broker, InfluxDb(folder / "i") as database:
        yield broker.start(), database.start(), iter(range(30))


@pytest.fixture
def centre(servers):
    return Centre(*servers[:2], f"site{next(servers[2])}")


@pytest.mark.parametrize("may_read", [True, False])
def test_after_a_restore_the_centre_holds_the_backups_alarms(
    centre, tmp_path, monkeypatch, may_read
):
    if not may_read:
        centre.id = "blind"
        monkeypatch.setattr(Client, "query", lambda *_: None)
    with open_writer(tmp_path / "old") as writer, centre.served(writer):
        record_alarm(writer, "T2")
        centre.wait_for_standing("T2")
        writer.flush()
        back_up(writer.db, tmp_path / "backup")
        record_alarm(writer, "T2", stands=False)
        record_alarm(writer, "T1")
        record_alarm(writer, "instrument:rtd", "instrument_fault")
        centre.wait_for_standing("T1", "instrument:rtd")
    with Database(tmp_path / "new") as db:
        restore(db, tmp_path / "backup")
    with open_writer(tmp_path / "new") as writer, centre.served(writer):
        centre.wait_for_standing("T2")
    alarms = [alarm for topic, alarm in centre.retained().items() if "/alarm/" in topic]
    assert len({(alarm["id"], alarm["time"]) for alarm in alarms}) == len(alarms), "false repeats"


def test_a_new_store_ends_the_alarms_and_readings_of_a_lost_one(centre, writer, tmp_path):
    with centre.served(writer):
        record_alarm(writer, "T2")
        record_readings(writer, 1, "T2")
    assert "T2/reading" in centre.retained()
    with open_writer(tmp_path / "new") as new, centre.served(new, tanks=("T1",)):
        centre.wait_for_standing()
        wait_until(lambda: "T2/reading" not in centre.retained())


def test_a_removed_tanks_reading_goes_also_where_the_login_may_not_read(centre, writer):
    centre.id = "blind-2"
    with centre.served(writer) as [mqtt, _]:
        record_readings(writer, 1, "T2")
        wait_until(lambda: "T2/reading" in centre.retained() and writer.get("mqtt.retained_tanks"))
        mqtt.site = centre.outputs(writer, tanks=("T1",))[0].site
        wait_until(lambda: "T2/reading" not in centre.retained())


def test_every_kind_of_alarm_is_among_those_that_a_restore_ends_unseen():
    site = make_site(mqtt={"url": "mqtt://broker.example"})
    assert {kind for _, kind in possible_alarms(site)} >= KINDS.keys()
    parts = [service.name for service in Service.__subclasses__()]
    parts += [f"tanks.T1.{key}" for key in _OPTIONAL_TANK_KEYS]
    assert {(f"system:{part}", "service_down") for part in parts} <= set(possible_alarms(site))


def test_a_destination_added_later_gets_the_standing_alarms_and_no_history(centre, writer):
    record_alarm(writer, "T1", time_ms=now().wall_ms - 100 * HOUR_MS)
    record_alarm(writer, "T2")
    record_alarm(writer, "T2", stands=False)
    with centre.served(writer):
        centre.wait_for_standing("T1")
    [point] = centre.points("change", "alarm")
    assert point["change"] == "restated" and point["time"] > now().wall_ms - HOUR_MS


def test_an_alarm_that_ends_after_the_clock_was_set_back_has_ended(centre, writer):
    with centre.served(writer):
        record_alarm(writer, time_ms=now().wall_ms + HOUR_MS)
        centre.wait_for_standing("T1")
        record_alarm(writer, stands=False)
        centre.wait_for_standing()


def test_a_replay_is_sent_only_by_a_back_fill_and_leaves_no_false_state(centre, writer):
    with centre.served(writer):
        record_alarm(writer, "T1")
    record_readings(writer, 2)  # Still waiting.
    before = writer.last_reading_id, writer.last_event_id
    record_readings(writer, 5)
    record_alarm(writer, "T1", stands=False, time_ms=1_000_000)
    record_alarm(writer, "T2", replayed=True, time_ms=1_000_000)
    positions.withhold(writer, *before)
    record_readings(writer, 1)
    assert positions.waiting(writer, "mqtt") == 3
    reading = f"blendwatch/{centre.id}/T1/reading"
    with centre.subscriber() as subscriber:
        with centre.served(writer):
            centre.wait_for_standing()
        subscriber.sync()
        assert [each["seq"] for each in subscriber.payloads(reading)] == [1, 2, 8]
        assert [point["seq"] for point in centre.points("seq", "tank")] == [1, 2, 8]
    assert positions.rewind(writer, "influxdb", since_ms=0) == 11
    with centre.served(writer):
        pass
    assert len(centre.points("seq", "tank")) == 8
    assert centre.standing() == [set(), {"T2"}]


def test_an_ending_that_waited_behind_a_replay_is_retained(centre, writer):
    centre.id = "blind-3"
    with centre.served(writer):
        record_alarm(writer)
    ended = record_alarm(writer, stands=False)
    record_alarm(writer, replayed=True, time_ms=1_000_000)
    positions.withhold(writer, 0, ended.id)
    with centre.served(writer):
        centre.wait_for_standing()


def test_a_clone_under_a_new_id_sends_nothing_of_the_first_site_and_says_so(centre, tmp_path):
    with open_writer(tmp_path / "north") as writer:
        claim_store(writer, "north", now().wall_ms)
        centre.outputs(writer)
        record_alarm(writer)
        record_readings(writer, 5)
        for name in ("mqtt", "influxdb"):  # The first site's back-fills do not hold for the clone.
            positions.rewind(writer, name, since_ms=0)
        writer.flush()
        assert inheritance_warning(writer.db, "north") is None
    shutil.copytree(tmp_path / "north", tmp_path / "clone")
    with open_writer(tmp_path / "clone") as writer, centre.subscriber() as subscriber:
        assert "by the site north" in inheritance_warning(writer.db, centre.id)
        for _ in range(2):
            claim_store(writer, centre.id, now().wall_ms)
        with centre.served(writer):
            record_readings(writer, 1)
            centre.wait_for_standing("system:storage")
        subscriber.sync()
        assert [e.alarm.kind for e in writer.newest_events() if e.alarm.active] == [
            "store_inherited"
        ]
    payloads = [m.payload for m in subscriber.received if isinstance(m.payload, dict)]
    assert [each.get("kind") or each["seq"] for each in payloads] == ["store_inherited", 6]
    assert len(centre.points("id", "alarm")) == len(centre.points("seq", "tank")) == 1


def test_two_daemons_with_one_client_id_both_have_a_problem(centre, writer, tmp_path):
    with open_writer(tmp_path / "twin") as twin:
        first, second = centre.outputs(writer)[0], centre.outputs(twin)[0]
        with running(first), running(second):
            for output in (first, second):
                wait_until(lambda o=output: "keeps breaking" in (o.health().problem or ""))
            assert "no other site has this id" in second.health().problem


def test_the_status_is_put_right_when_another_client_calls_the_site_offline(centre, writer):
    status = f"blendwatch/{centre.id}/status"
    with centre.served(writer):
        wait_until(lambda: centre.retained().get("status") == "online")
        wait_until(lambda: writer.get("mqtt.retained_tanks"), "its subscription")
        publish.single(status, "offline", 1, True, "127.0.0.1", centre.broker.port)
        wait_until(lambda: centre.retained()["status"] == "online")


def test_two_daemons_with_one_site_id_notice_each_other(centre, writer, tmp_path):
    def noticed():
        for each in (writer, twin):
            each.record([reading._replace(time_ms=now().wall_ms, seq=each.next_seq("T1"))], [])
        return all("Another daemon" in (each.health().problem or "") for each in first + second)

    [reading] = record_readings(writer, 1)
    with (
        open_writer(tmp_path / "twin") as twin,
        centre.served(writer, client_id="one") as first,
        centre.served(twin, client_id="two") as second,
    ):
        wait_until(noticed)
