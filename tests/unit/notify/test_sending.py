import io
import logging

import pytest

from blendwatch.errors import InputError
from blendwatch.outputs.heartbeat import HeartbeatOutput
from blendwatch.outputs.notify import RouteOutput, check_route
from blendwatch.outputs.worker import DeliveryError
from blendwatch.store import Database
from blendwatch.store.ledger import Ledger
from blendwatch.store.lock import DataLock
from support.alarms import Rig, make_site
from support.receivers import MailReceiver, WebReceiver


@pytest.fixture
def ledger(tmp_path):
    with Database(tmp_path) as db, DataLock(tmp_path) as lock:
        yield Ledger(db, lock)


@pytest.fixture
def log(caplog):
    """All that would reach the daemon's log at its most talkative."""
    caplog.set_level(logging.DEBUG)
    handler = logging.StreamHandler(io.StringIO())
    logging.root.addHandler(handler)
    yield handler.stream
    logging.root.removeHandler(handler)


def alarmed(ledger, url, **tank):
    rig = Rig(tanks=("T1", "T2"), tank=tank, alarms={"on_delay_s": 0}, notify={"a": {"url": url}})
    output = RouteOutput("a", rig.site, ledger)
    ledger.record([], rig.read(12))
    return rig, output


def test_a_name_stays_text_in_a_mail(ledger):
    with MailReceiver() as receiver:
        _, output = alarmed(
            ledger, f"{receiver.url}&format=html", name="Ñ <b>&\r\nBcc: x@example.org"
        )
        output.step()
    [mail] = receiver.mails
    assert mail["Subject"] == "[north] CRITICAL: T1 (Ñ <b>& Bcc: x@example.org), blend too high"
    assert mail["Bcc"] is None
    html = mail.get_body(("html",)).get_content()
    assert "&lt;b&gt;&amp;" in html and "<b>" not in html


def test_a_route_that_is_given_another_tank_hears_of_its_waiting_alarm_once(ledger):
    with MailReceiver() as receiver:
        rig = Rig(tanks=("T1", "T2"), alarms={"on_delay_s": 0})
        ledger.record([], rig.read(12) + rig.read(12, "T2"))
        for tanks in (["T1"], ["T1", "T2"], ["T1", "T2"]):
            site = make_site(("T1", "T2"), notify={"a": {"url": receiver.url, "tanks": tanks}})
            RouteOutput("a", site, ledger).step()
    subjects = [mail["Subject"] for mail in receiver.mails]
    assert subjects == [f"[north] CRITICAL: {tank}, blend too high" for tank in ("T1", "T2")]


def test_one_dead_mailbox_does_not_flood_the_others_nor_delay_their_news(ledger):
    with MailReceiver() as receiver:
        rig, output = alarmed(ledger, f"{receiver.url},gone@example.org")
        for news in (False, False, False, True):
            if news:
                ledger.record([], rig.read(12, "T2"))
            with pytest.raises(DeliveryError, match="refused"):
                output.step()
    assert [subject.endswith("and 1 more") for subject in receiver.subjects] == [False, True]


@pytest.mark.parametrize("status", [401, 503])
def test_a_failure_keeps_the_alarm_and_tells_no_secret(ledger, log, status):
    with WebReceiver() as receiver:
        receiver.status = status
        rig, output = alarmed(ledger, receiver.url)
        with pytest.raises(DeliveryError, match=f"HTTP {status}") as failure:
            output.step()
        assert output.health().backlog == 1
        receiver.status = 200
        for _ in range(2):
            RouteOutput("a", rig.site, ledger).step()
    assert receiver.titles == ["[north] CRITICAL: T1, blend too high"]
    assert "s3cret" not in f"{failure.value}{log.getvalue()}{rig.site!r}"


def test_a_wrong_url_is_found_without_sending(ledger, log):
    site = make_site(notify={"a": {"url": "pigeon://s3cret"}, "b": {"url": MailReceiver().url}})
    assert check_route(site.notify["b"]) == "E-Mail"
    with pytest.raises(InputError, match="cannot use") as failure:
        RouteOutput("a", site, ledger).step()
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


def test_the_heart_beats_once_an_interval_and_only_while_the_daemon_works(ledger):
    receiver, alive = WebReceiver(), [True]
    site = make_site(heartbeat={"url": f"http://127.0.0.1:{receiver.port}/s3cret"})
    output = HeartbeatOutput(site, ledger, lambda: alive[0])
    with pytest.raises(DeliveryError, match=r"^[^/]*Connection refused\.$"):
        output.step()
    with receiver:
        for alive[0], beats in [(False, 0), (True, 1), (True, 1)]:
            output.step()
            assert receiver.gets == ["/s3cret"] * beats
