"""Serves a WSGI application (PEP 3333) to Rouse, with a thread for each connection.

Rouse has checked each request, and bounds their size and number.
"""

import io
import socket
import sys
import threading
import time
import traceback
from urllib.parse import unquote

from rouse_body import MAX_LINE, Body
from rouse_mount import mount_of, prefixed
from rouse_signals import exit_on_sigterm
from rouse_spool import SpoolFull, Spool

THREAD_NAME = "rouse-connection"
LAST_WAIT_S = 0.25


class ClientGone(ConnectionError):
    """Sending has failed, which is no fault of the application."""


class Response:
    def __init__(self, connection, is_head, edit_location):
        self.connection = connection
        self.is_head = is_head
        self.edit_location = edit_location
        self.head = None
        self.has_begun = False

    def start(self, status, headers, exc_info=None):
        if exc_info and self.has_begun:
            raise exc_info[1].with_traceback(exc_info[2])
        lines = [f"HTTP/1.1 {status}"]
        self.left = None
        for name, value in headers:
            key = name.lower()
            if key == "content-length":
                self.left = int(value)
            if key not in ("connection", "transfer-encoding"):
                lines.append(f"{name}: {self.edit_location(value) if key == 'location' else value}")
        if any("\r" in line or "\n" in line for line in lines):
            raise ValueError("A status or header holds a line break.")
        self.has_body = not self.is_head and status[:3] not in ("204", "304")
        self.head = "\r\n".join([*lines, ""]).encode("latin1")
        return self.write

    def write(self, data, is_all=False):
        if self.head is None:
            raise RuntimeError("The application did not call start_response.")
        if not isinstance(data, (bytes, bytearray)):
            raise TypeError(f"A WSGI body is made of bytes, not {type(data).__name__}.")
        head = b""
        if not self.has_begun:
            head = self.head
            if self.has_body and self.left is None and is_all:
                self.left = len(data)
                head += b"Content-Length: %d\r\n" % self.left
            elif self.has_body and self.left is None:
                head += b"Transfer-Encoding: chunked\r\n"
            head += b"\r\n"
            self.has_begun = True
        self.send(head + self.framed(data))

    def framed(self, data):
        if not data or not self.has_body:
            return b""
        if self.left is None:
            return b"%x\r\n%b\r\n" % (len(data), data)
        data = data[: self.left]
        self.left -= len(data)
        return data

    def send(self, data):
        try:
            self.connection.sendall(data)
        except OSError as error:
            raise ClientGone() from error

    def send_all(self, parts):
        """Sends the body. Returns False if it was shorter than its Content-Length."""
        is_all = isinstance(parts, (list, tuple)) and len(parts) == 1
        for data in parts:
            if data:
                self.write(data, is_all)
            if self.has_begun and not self.has_body:
                break
        if not self.has_begun:
            self.write(b"", True)
        if self.has_body and self.left is None:
            self.send(b"0\r\n\r\n")
        return not (self.has_body and self.left)

    def send_error(self, status):
        self.start(status, [("Content-Type", "text/plain")])
        return self.send_all([status[4:].encode() + b"\n"])


def read_headers(stream):
    headers = {}
    while line := stream.readline(MAX_LINE).strip():
        name, _, value = line.decode("latin1").partition(":")
        name, value = name.lower(), value.strip(" \t")
        separator = "; " if name == "cookie" else ","
        headers[name] = headers[name] + separator + value if name in headers else value
    return headers


def environ_of(headers, address):
    # Names with an underscore are dropped, so that a client's `X_User` cannot pose as an `X-User` that a rule has
    # set.
    environ = {"HTTP_" + name.upper().replace("-", "_"): value for name, value in headers.items() if "_" not in name}
    for name in ("CONTENT_TYPE", "CONTENT_LENGTH"):
        if "HTTP_" + name in environ:
            environ[name] = environ.pop("HTTP_" + name)
    return {
        **environ,
        "SERVER_NAME": address[0],
        "SERVER_PORT": str(address[1]),
        "REMOTE_ADDR": headers.get("x-forwarded-for", address[0]).rpartition(",")[2].strip(),
        "wsgi.version": (1, 0),
        "wsgi.url_scheme": headers.get("x-forwarded-proto", "http"),
        "wsgi.input_terminated": True,
        "wsgi.errors": sys.stderr,
        "wsgi.multithread": True,
        "wsgi.multiprocess": False,
        "wsgi.run_once": False,
    }


def call(app, environ, response):
    """Runs the application, and returns whether the reply is complete. If not, the caller must close the connection."""
    try:
        parts = app(environ, response.start)
        try:
            return response.send_all(parts)
        finally:
            if hasattr(parts, "close"):
                parts.close()
    except ClientGone:
        return False
    except Exception:
        traceback.print_exc()
        if response.has_begun:
            return False
        return response.send_error("500 Internal Server Error")


def call_with_length(app, environ, response):
    """Reads a chunked body whole before running the application. Some, such as Django, read no more than
    CONTENT_LENGTH.
    """
    with Spool() as spool:
        try:
            spool.fill(environ["wsgi.input"])
        except SpoolFull as error:
            print(f"A chunked request body could not be kept: {error}", file=sys.stderr)
            return response.send_error("503 Service Unavailable")
        # With this header left in, Bottle would decode the chunks a second time.
        del environ["HTTP_TRANSFER_ENCODING"]
        return call(app, {**environ, "CONTENT_LENGTH": str(spool.length), "wsgi.input": spool.file}, response)


def answer_next(app, connection, stream, is_mounted):
    """Returns whether the connection can take another request."""
    words = stream.readline(MAX_LINE).split()
    if len(words) != 3:
        return False
    method, target, protocol = (word.decode("latin1") for word in words)
    headers = read_headers(stream)
    sent_path, _, query = target.partition("?")
    prefix, path = mount_of(sent_path, headers, is_mounted)
    body = Body(stream, headers)
    environ = {
        **environ_of(headers, connection.getsockname()),
        "REQUEST_METHOD": method,
        "SCRIPT_NAME": unquote(prefix, "latin1"),
        "PATH_INFO": unquote(path, "latin1"),
        "QUERY_STRING": query,
        "SERVER_PROTOCOL": protocol,
        "wsgi.input": io.BufferedReader(body),
    }
    response = Response(connection, method == "HEAD", lambda url: prefixed(url, prefix, headers.get("host")))
    answer = call_with_length if body.has_more_chunks else call
    if not answer(app, environ, response):
        return False
    body.discard()
    return protocol == "HTTP/1.1" and headers.get("connection") != "close"


def serve_connection(app, connection, is_mounted):
    with connection, connection.makefile("rb") as stream:
        try:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while answer_next(app, connection, stream, is_mounted):
                pass
        except OSError:
            pass  # Rouse has closed the connection, since its client has left.


def await_connections():
    """Gives the connection threads a moment to end. Rouse closes the connections just before it stops this process."""
    deadline = time.monotonic() + LAST_WAIT_S
    for thread in threading.enumerate():
        if thread.name == THREAD_NAME and thread.is_alive():
            thread.join(max(0, deadline - time.monotonic()))


def serve(app, host, port, is_mounted):
    exit_on_sigterm()
    with socket.create_server((host, port), backlog=socket.SOMAXCONN) as server:
        # The script may have set a default timeout, for its own sockets.
        server.settimeout(None)
        try:
            while True:
                connection, _ = server.accept()
                connection.settimeout(None)
                arguments = app, connection, is_mounted
                threading.Thread(target=serve_connection, args=arguments, name=THREAD_NAME, daemon=True).start()
        finally:
            await_connections()
