from support import wait_until
from support.command import blendwatch
from support.receivers import MailReceiver, WebReceiver

RAISED = "[north] CRITICAL: T1, blend too high"
CLEARED = "[north] Cleared: T1, blend too high"


def test_mail_and_webhook_arrive_after_an_outage_and_a_crash_and_then_once_only(depot):
    mail, web = MailReceiver(), WebReceiver()
    settings = {"limits": {"bx_max": 7.0}}
    tank = depot.add_tank("T1", bx_percent=5, settings=settings)
    (depot.folder / "hook.url").write_text(f"{web.url}\n")
    depot.sections["notify"] = {
        "mail": {"url": mail.url, "equipment": False},
        "hook": {"url_file": "hook.url", "equipment": False},
    }
    depot.start()
    tank.bx_percent = 40
    for route in ("mail", "hook"):
        alarm = depot.wait_for_alarm(f"destination:notify.{route}", "destination_down")
        assert "s3cret" not in alarm.message
    depot.kill()

    depot.start()
    with mail, web:
        wait_until(lambda: mail.mails and web.posts, "the alarm's notifications")
        assert "above the maximum of 7 %" in web.posts[0]["message"]
        assert "above the maximum of 7 %" in mail.mails[0].get_body(("plain",)).get_content()
        depot.stop()
        tank.bx_percent = 5
        depot.start()
        wait_until(lambda: CLEARED in mail.subjects and CLEARED in web.titles, "the all-clear")
        depot.stop()
    assert mail.subjects == web.titles == [RAISED, CLEARED]
    assert "s3cret" not in depot.log


def test_the_daemon_sends_its_heartbeat(depot):
    depot.add_tank("T1")
    with WebReceiver() as web:
        depot.sections["heartbeat"] = {"url": f"http://127.0.0.1:{web.port}/ping", "interval_s": 1}
        depot.start()
        wait_until(lambda: len(web.gets) >= 2, "two beats")
        depot.stop()


def test_a_test_message_shows_which_routes_work(depot):
    with MailReceiver() as mail:
        depot.sections["notify"] = {"mail": {"url": mail.url}, "hook": {"url": WebReceiver().url}}
        result = blendwatch("notify", "test", depot.write(), "--by", "lab", status=1)
    assert mail.subjects == ["[north] Test from blendwatch"]
    assert "mail: sent." in result.stdout
    assert "hook: The JSON notification failed to connect" in result.stdout
    assert "s3cret" not in result.stdout + result.stderr
