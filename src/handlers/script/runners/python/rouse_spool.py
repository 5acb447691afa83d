"""Keeps a request body whose length is not known until all of it has arrived."""

import contextlib
import io
import tempfile
import threading

MAX_IN_MEMORY = 256 * 1024
# Rouse's `maxBody` limits each body. This limits their total, when there is more than one.
MAX_ON_DISK = 1024**3

lock = threading.Lock()
on_disk = set()


class SpoolFull(Exception):
    pass


class Spool:
    def __init__(self):
        self.file = io.BytesIO()
        self.length = 0

    def __enter__(self):
        return self

    def __exit__(self, *_):
        with lock:
            on_disk.discard(self)
        # After a write that failed, closing tries that write again.
        with contextlib.suppress(OSError):
            self.file.close()

    def fill(self, stream):
        while data := stream.read1(65536):
            self.length += len(data)
            try:
                if self.length > MAX_IN_MEMORY:
                    self.reserve_disk()
                self.file.write(data)
                self.file.flush()
            except OSError as error:
                raise SpoolFull(f"{error}. Set TMPDIR to a folder that has room.") from error
        self.file.seek(0)

    def reserve_disk(self):
        with lock:
            is_new = self not in on_disk
            on_disk.add(self)
            if len(on_disk) > 1 and sum(spool.length for spool in on_disk) > MAX_ON_DISK:
                raise SpoolFull("such bodies already take 1 GB of disk. Send a Content-Length, or fewer at once.")
        if is_new:
            held = self.file.getvalue()
            self.file = tempfile.TemporaryFile()
            self.file.write(held)
