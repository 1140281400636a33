"""A mail server and a web server on loopback, which keep what they are sent."""

import email
import email.policy
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from aiosmtpd.controller import Controller

from tests.support.service import free_port


class Mail:
    def __init__(self):
        self.received = []
        self.controller = Controller(self, hostname="127.0.0.1", port=free_port())
        self.controller.start()
        self.url = f"mailto://127.0.0.1:{self.controller.port}?from=rotable@example.org&to=stores@example.org"

    async def handle_DATA(self, server, session, envelope):
        self.received.append(email.message_from_bytes(envelope.content, policy=email.policy.default))
        return "250 OK"

    def stop(self):
        self.controller.stop()


class Hook:
    """It answers with ``status``, once ``open`` is set."""

    def __init__(self):
        self.received, self.status, self.tries, self.open = [], 200, 0, threading.Event()
        hook = self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body, status = json.loads(self.rfile.read(int(self.headers["Content-Length"]))), hook.status
                hook.tries += 1
                hook.open.wait()
                hook.received += [body | {"path": self.path}] * (status == 200)
                self.send_response(status)
                self.end_headers()
                self.wfile.write(self.path.encode())

            def log_message(self, *_):
                pass

        self.open.set()
        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.server.handle_error = lambda *_: None
        threading.Thread(target=self.server.serve_forever, daemon=True).start()
        self.url = f"http://user:s3cret@127.0.0.1:{self.server.server_port}/hooks/s3cret?key=s3cret&sig=a%2Bb"

    def stop(self):
        self.open.set()
        self.server.shutdown()
        self.server.server_close()
