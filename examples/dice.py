#!/usr/bin/env python3
"""Rolls two dice at /dice. What it prints appears in Rouse's log."""

import json
import random
import sys
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Dice(BaseHTTPRequestHandler):
    def do_GET(self):
        dice = [random.randint(1, 6) for _ in range(2)]
        print("rolled", *dice)
        body = json.dumps({"dice": dice, "total": sum(dice)}).encode()
        self.send_response(200)
        self.send_header("Content-Type", "application/json")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_request(self, *_):
        """Rouse logs each request already."""


host, port = sys.argv[1:]
ThreadingHTTPServer((host, int(port)), Dice).serve_forever()
