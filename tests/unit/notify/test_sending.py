import io
import logging
from functools import partial

import pytest

from blendwatch.errors import BlendwatchError, InputError
from blendwatch.outputs.heartbeat import HeartbeatOutput
from blendwatch.outputs.notify import RouteOutput, send_test
from blendwatch.outputs.notify.channel import Channel
from blendwatch.outputs.notify.plan import Notice
from blendwatch.outputs.notify.wording import compose
from blendwatch.outputs.worker import DeliveryError
from blendwatch.store import Database, positions
from blendwatch.store.lock import DataLock
from blendwatch.store.writer import StoreWriter
from support import wait_until
from support.alarms import Rig, make_site
from support.outputs import record_alarm, running
from support.receivers import MailReceiver, WebReceiver

pytestmark = pytest.mark.slow


@pytest.fixture
def writer(tmp_path):
    with Database(tmp_path) as db, DataLock(tmp_path) as lock:
        yield StoreWriter(db, lock)


@pytest.fixture
def log(caplog):
    """All that would reach the daemon's log at its most talkative."""
    caplog.set_level(logging.DEBUG)
    handler = logging.StreamHandler(io.StringIO())
    logging.root.addHandler(handler)
    yield handler.stream
    logging.root.removeHandler(handler)


def alarmed(writer, url, **tank):
    rig = Rig(tanks=("T1", "T2"), tank=tank, alarms={"on_delay_s": 0}, notify={"a": {"url": url}})
    output = RouteOutput("notify.a", rig.site, writer)
    writer.record([], rig.read(12))
    return rig, output


def test_a_name_stays_text_in_a_mail(writer):
    with MailReceiver() as receiver:
        _, output = alarmed(
            writer, f"{receiver.url}&format=html", name="Ñ <b>&\r\nBcc: x@example.org"
        )
        output.step()
    [mail] = receiver.mails
    assert mail["Subject"] == "[north] CRITICAL: T1 (Ñ <b>& Bcc: x@example.org), blend too high"
    assert mail["Bcc"] is None
    html = mail.get_body(("html",)).get_content()
    assert "&lt;b&gt;&amp;" in html and "<b>" not in html


def test_a_route_that_is_given_another_tank_hears_of_its_waiting_alarm_once(writer):
    with MailReceiver() as receiver:
        rig = Rig(tanks=("T1", "T2"), alarms={"on_delay_s": 0})
        writer.record([], rig.read(12) + rig.read(12, "T2"))
        for tanks in (["T1"], ["T1", "T2"], ["T1", "T2"]):
            site = make_site(("T1", "T2"), notify={"a": {"url": receiver.url, "tanks": tanks}})
            RouteOutput("notify.a", site, writer).step()
    subjects = [mail["Subject"] for mail in receiver.mails]
    assert subjects == [f"[north] CRITICAL: {tank}, blend too high" for tank in ("T1", "T2")]


def test_one_dead_mailbox_does_not_flood_the_others_nor_delay_their_news(writer):
    with MailReceiver() as receiver:
        rig, output = alarmed(writer, f"{receiver.url},gone@example.org")
        for news in (False, False, False, True):
            if news:
                writer.record([], rig.read(12, "T2"))
            with pytest.raises(DeliveryError, match="refused"):
                output.step()
    assert [subject.endswith("and 1 more") for subject in receiver.subjects] == [False, True]


TANKS = [f"T{number}" for number in range(1, 31)]


def flooded(writer, url):
    """A route with thirty critical alarms to tell."""
    rig = Rig(tanks=TANKS, alarms={"on_delay_s": 0}, notify={"a": {"url": url, "digest_s": 0}})
    output = RouteOutput("notify.a", rig.site, writer)
    writer.record([], [event for tank in TANKS for event in rig.read(12, tank)])
    return rig, output


@pytest.mark.parametrize(
    ("url", "most"),
    [
        ("discord://1234567890/abcdefghijklmnop", 2000),
        (f"twilio://AC{'a' * 32}:{'b' * 32}@15550100000/15550100001", 160),
        ("pover://user@token", 1024 + 250),
    ],
)
def test_a_digest_fits_the_service_and_accounts_for_every_alarm(writer, url, most):
    rig, _ = flooded(writer, url)
    channel = Channel(rig.site.notify["a"])  # Nothing is sent.
    fits = partial(channel.fits, most_characters=channel.most_characters)
    message = compose(rig.site, [Notice("new", e.alarm) for e in writer.newest_events()], fits)
    assert most / 2 < len(message.title) + len(message.body) <= most
    named = {tank for tank in TANKS if f"{tank}," in message.title + message.body}
    assert named == {*TANKS} - {notice.alarm.subject for notice in message.left_out} != set()


@pytest.mark.parametrize("most", [1500, 150])
def test_a_service_that_refuses_long_messages_hears_of_every_alarm(writer, monkeypatch, most):
    monkeypatch.setattr("blendwatch.outputs.notify.route._LOOK_AGAIN_S", 0)
    with WebReceiver() as receiver:
        receiver.refuses = lambda post: len(post["message"]) > most
        _, output = flooded(writer, receiver.url)
        for _ in TANKS:
            output.step()
    told = " ".join(post["title"] + post["message"] for post in receiver.posts)
    assert [tank for tank in TANKS if f"CRITICAL: {tank}," not in told] == []
    assert output.health().backlog == 0


def test_a_message_that_keeps_breaking_the_service_goes_in_a_shorter_form(writer):
    with WebReceiver() as receiver:
        receiver.refuses, receiver.refusal = lambda post: len(post["message"]) > 1500, 500
        _, output = flooded(writer, receiver.url)
        for _ in range(4):
            with pytest.raises(DeliveryError, match="HTTP 500"):
                output.step()
        output.step()
    assert len(receiver.posts) == 1 and output.health().backlog == 0


def test_a_critical_alarm_passes_one_that_is_refused_and_does_not_wait_for_the_retry(writer):
    with WebReceiver() as receiver:
        receiver.refuses = lambda post: "T1" in post["title"] + post["message"]
        _, output = alarmed(writer, receiver.url)
        output.first_retry_s = 3600
        with running(output):
            wait_until(lambda: output.health().problem)
            record_alarm(writer, "T2", since_ms=2**50)
            wait_until(lambda: receiver.posts)
    assert receiver.titles == ["[north] CRITICAL: T2, blend too high, and 1 more"]


def test_nobody_is_notified_of_a_replay_nor_by_a_route_added_later(writer):
    with WebReceiver() as receiver:
        alarmed(writer, receiver.url)
        record_alarm(writer, "T2", "bx_low")
        record_alarm(writer, "T2", "bx_low", stands=False)
        record_alarm(writer, "T2", replayed=True)
        positions.withhold(writer, 0, after_event_id=1)
        for name in "ab":
            site = make_site(("T1", "T2"), notify={name: {"url": receiver.url}})
            output = RouteOutput(f"notify.{name}", site, writer)
            output.step()
            output.step()
            assert output.health().backlog == 0
    assert receiver.titles == ["[north] CRITICAL: T1, blend too high"] * 2


@pytest.mark.parametrize(
    ("scheme", "login", "query", "said"),
    [
        ("mailto", "depot:p%C3%A4ss@", "", "outside ASCII"),
        ("mailto", "depot:s3cret@", "", "535, and refused the login"),
        ("mailtos", "", "", "offers no STARTTLS"),
        ("mailtos", "", "&mode=ssl", "TLS handshake failed"),
        ("mailto", "", ",gone@example.org", "550, and refused a recipient"),
    ],
)
def test_a_failed_test_message_names_the_true_cause(scheme, login, query, said):
    with MailReceiver() as receiver:
        url = receiver.url.replace("mailto://", f"{scheme}://{login}") + query
        with pytest.raises(BlendwatchError, match=said) as failure:
            send_test(make_site(notify={"a": {"url": url}}), "a", "lab")
    assert "s3cret" not in str(failure.value)


@pytest.mark.parametrize("status", [401, 429, 503])
def test_a_failure_keeps_the_alarm_and_tells_no_secret(writer, log, status):
    with WebReceiver() as receiver:
        receiver.status = status
        rig, output = alarmed(writer, receiver.url)
        with pytest.raises(DeliveryError, match=f"HTTP {status}") as failure:
            output.step()
        assert output.health().backlog == 1
        receiver.status = 200
        for _ in range(2):
            RouteOutput("notify.a", rig.site, writer).step()
    assert receiver.titles == ["[north] CRITICAL: T1, blend too high"]
    assert "s3cret" not in f"{failure.value}{log.getvalue()}{rig.site!r}"


def test_a_wrong_url_is_found_without_sending(writer, log):
    site = make_site(notify={"a": {"url": "pigeon://s3cret"}, "b": {"url": MailReceiver().url}})
    assert RouteOutput.probe("notify.b", site, False).startswith("E-Mail")
    with pytest.raises(InputError, match="cannot use") as failure:
        RouteOutput("notify.a", site, writer).step()
    assert "s3cret" not in str(failure.value)
    assert log.getvalue() == ""


@pytest.mark.parametrize(
    ("sections", "said"),
    [
        ({"notify": {"a": {}}}, "give `url`"),
        ({"notify": {"a": {"url": "s3cret@example.org"}}}, "Apprise URL"),
        ({"notify": {"a": {"url": "json://s3cret", "tanks": ["t1"]}}}, "Did you mean 'T1'"),
        ({"heartbeat": {"url": "file:///s3cret"}}, "https://host/path"),
        ({"heartbeat": {"url": "http://[s3cret"}}, "https://host/path"),
        ({"alarms": {"disabled": ["drift"]}}, "Did you mean 'bx_drift'"),
    ],
)
def test_a_mistake_in_the_site_file_is_explained_without_the_url(sections, said):
    with pytest.raises(InputError, match=said) as failure:
        make_site(**sections)
    assert "s3cret" not in str(failure.value)


def test_the_heart_beats_once_an_interval_and_only_while_the_daemon_works(writer):
    receiver, alive = WebReceiver(), [True]
    site = make_site(heartbeat={"url": f"http://127.0.0.1:{receiver.port}/s3cret"})
    output = HeartbeatOutput("heartbeat", site, writer, lambda: alive[0])
    with pytest.raises(DeliveryError, match=r"^[^/]*Connection refused\.$"):
        output.step()
    with receiver:
        for alive[0], beats in [(False, 0), (True, 1), (True, 1)]:
            output.step()
            assert receiver.gets == ["/s3cret"] * beats
