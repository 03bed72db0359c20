"""A real mail server and a real web server on loopback, which can be down and come back."""

import email
import email.policy
import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

from aiosmtpd.controller import Controller

from support import free_port


class MailReceiver:
    def __init__(self):
        self.port = free_port()
        self.mails = []
        self.url = f"mailto://127.0.0.1:{self.port}?from=depot@example.org&to=shift@example.org"

    def __enter__(self):
        self._controller = Controller(
            self, hostname="127.0.0.1", port=self.port, ready_timeout=30, auth_require_tls=False
        )
        self._controller.start()
        return self

    def __exit__(self, *_):
        self._controller.stop()

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("gone@"):
            return "550 No such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.mails.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    @property
    def subjects(self):
        return [mail["Subject"] for mail in self.mails]


class WebReceiver:
    def __init__(self):
        self.port = free_port()
        self.status = 200
        self.refuses, self.refusal = lambda post: False, 400
        self.posts, self.gets = [], []
        self.url = f"json://127.0.0.1:{self.port}/hook/s3cret-token"

    def __enter__(self):
        receiver = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                self.answer(receiver.posts, body, receiver.refuses(body) and receiver.refusal)

            def do_GET(self):
                self.answer(receiver.gets, self.path)

            def answer(self, taken, item, status=None):
                status = status or receiver.status
                if status == 200:
                    taken.append(item)
                self.send_response(status)
                self.end_headers()

            def log_message(self, *_):
                pass

        self._server = HTTPServer(("127.0.0.1", self.port), Handler)
        self._thread = threading.Thread(target=self._server.serve_forever, args=(0.05,))
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()
        self._thread.join()

    @property
    def titles(self):
        return [post["title"] for post in self.posts]
