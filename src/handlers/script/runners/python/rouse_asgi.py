"""Serves an ASGI application with the project's own uvicorn."""

import asyncio
import shlex
import sys
from urllib.parse import unquote

from rouse_mount import mount_of, prefixed
from rouse_signals import exit_on_sigterm

try:
    import uvicorn
except ModuleNotFoundError as error:
    if error.name != "uvicorn":
        raise
    sys.exit(f"An ASGI app needs uvicorn. Install it: {shlex.quote(sys.executable)} -m pip install uvicorn")

# The exit code that uvicorn gives.
STARTUP_FAILURE = 3


def strips_root_path():
    """Whether the framework takes `root_path` off `path` by itself. The others route by `path` as it is."""
    starlette = sys.modules.get("starlette")
    if starlette:
        return tuple(map(int, starlette.__version__.split(".")[:2])) >= (0, 33)
    return any(name in sys.modules for name in ("django.core.handlers.asgi", "quart", "litestar"))


def mount(app):
    wants_whole_path = strips_root_path()

    async def mounted(scope, receive, send):
        if scope["type"] == "lifespan":
            return await app(scope, receive, send)
        headers = {name.decode("latin1"): value.decode("latin1") for name, value in scope["headers"]}
        sent = scope["raw_path"]
        # Older versions of uvicorn give a WebSocket's raw_path as str, not bytes.
        prefix, path = mount_of(sent if isinstance(sent, str) else sent.decode("latin1"), headers, True)
        if wants_whole_path:
            path = prefix + path

        def edit(name, value):
            if name.lower() != b"location":
                return name, value
            return name, prefixed(value.decode("latin1"), prefix, headers.get("host")).encode("latin1")

        async def send_prefixed(message):
            if message["type"] == "http.response.start":
                message = {**message, "headers": [edit(*header) for header in message.get("headers", [])]}
            await send(message)

        inner = {**scope, "root_path": unquote(prefix), "path": unquote(path), "raw_path": path.encode("latin1")}
        await app(inner, receive, send_prefixed)

    return mounted


class FastExitServer(uvicorn.Server):
    """A server that exits without delay. uvicorn sleeps for up to 200 ms as it stops, and a restart would wait for
    that.
    """

    wake = None

    async def main_loop(self):
        ticking = asyncio.ensure_future(super().main_loop())
        self.wake = lambda: ticking.done() or ticking.get_loop().call_soon_threadsafe(ticking.cancel)
        try:
            await ticking
        except asyncio.CancelledError:
            if not self.should_exit:
                raise

    def handle_exit(self, sig, frame):
        super().handle_exit(sig, frame)
        if self.wake:
            self.wake()

    async def shutdown(self, sockets=None):
        if self.server_state.tasks or self.force_exit:
            return await super().shutdown(sockets)
        # No request, WebSocket or background task is left to wait for.
        for server in self.servers:
            server.close()
        for connection in list(self.server_state.connections):
            connection.shutdown()
        await self.lifespan.shutdown()


def serve(app, host, port, is_mounted):
    # Rouse logs the requests, and has replicas where uvicorn would have workers.
    config = uvicorn.Config(mount(app) if is_mounted else app, host=host, port=port, workers=1, log_level="warning")
    server = FastExitServer(config)
    # From 0.29, uvicorn puts this handler back after its own shutdown, and raises the signal again.
    exit_on_sigterm()
    server.run()
    if not server.started:
        sys.exit(STARTUP_FAILURE)
