"""A stand-in for a notification service, or for a monitor of heartbeats."""

import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Inbox(ThreadingHTTPServer):
    """An HTTP server that receives what Apprise sends to a json:// URL, and counts GET requests."""

    def __init__(self):
        inbox, self.bodies, self.types = self, [], []
        self.refusals = self.delay = self.pings = 0

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
                refuses, inbox.refusals = inbox.refusals > 0, inbox.refusals - 1
                if not refuses:
                    inbox.types.append(message["type"])
                    inbox.bodies.append(message["message"])
                time.sleep(inbox.delay)
                self.send_response(500 if refuses else 200)
                self.end_headers()

            def do_GET(self):
                inbox.pings += 1
                self.send_response(200)
                self.end_headers()

            def log_message(self, *_):
                pass

        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"json://me:hunter2@127.0.0.1:{self.server_port}/hunter2"
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def close(self):
        self.shutdown()
        self.server_close()
