"""Chromium, through a real nginx on a port of its own, to the real web server."""

from playwright.sync_api import expect

from support import free_port
from support.browser import chromium, open_page
from support.nginx import Nginx
from support.web import PASSWORD, StillDepot

# What a page on another port can try, with the operator's cookie.
FOREIGN_WRITES = """(url) => Promise.allSettled([
  { mode: "no-cors" },
  { headers: { "Content-Type": "application/json", "X-Requested-With": "blendwatch" } },
].map((options) =>
  fetch(url, { method: "POST", credentials: "include", body: '{"subject": "T1"}', ...options })))"""


def test_logging_in_works_behind_nginx_and_a_page_on_another_port_cannot_act(tmp_path):
    other_port = free_port()
    with (
        StillDepot(tmp_path, web={"hosts": ["depot.example"]}) as depot,
        chromium(
            "--host-resolver-rules=MAP depot.example 127.0.0.1", "--no-proxy-server"
        ) as browser,
    ):
        depot.add_user("shift-a", "operator", with_password=True)
        with Nginx(tmp_path / "nginx", depot.serve().server.url, other_port) as nginx:
            nginx.start()
            # Over plain HTTP, a browser sends Sec-Fetch-Site to localhost and to no other name.
            for host in ("localhost", "depot.example"):
                url = f"http://{host}:{nginx.port}/fuel/"
                page, faults = open_page(browser, url)
                page.get_by_label("Name").fill("shift-a")
                page.get_by_label("Password").fill(PASSWORD)
                page.keyboard.press("Enter")
                expect(page.locator(".card")).to_contain_text("T1")
                assert faults == []

                page.goto(f"http://{host}:{other_port}/other")
                page.evaluate(FOREIGN_WRITES, f"{url}api/v1/alarms/acknowledge")
                assert depot.actions == []
