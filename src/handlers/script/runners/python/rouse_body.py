"""A request's body, read from its connection as the application asks for it."""

import io

MAX_LINE = 128 * 1024


class Body(io.RawIOBase):
    def __init__(self, stream, headers):
        self.stream = stream
        self.has_more_chunks = "chunked" in headers.get("transfer-encoding", "").lower()
        self.left = 0 if self.has_more_chunks else int(headers.get("content-length", 0))

    def readable(self):
        return True

    def readinto(self, buffer):
        if self.left == 0 and self.has_more_chunks:
            self.begin_chunk()
        if self.left == 0:
            return 0
        data = self.stream.read1(min(len(buffer), self.left))
        if not data:
            raise ConnectionResetError("The request's body was cut short.")
        buffer[: len(data)] = data
        self.left -= len(data)
        return len(data)

    def begin_chunk(self):
        # The chunk before it ends with an empty line.
        size = self.stream.readline(MAX_LINE).strip() or self.stream.readline(MAX_LINE)
        if not size:
            raise ConnectionResetError("The request's body was cut short.")
        self.left = int(size.partition(b";")[0], 16)
        if self.left == 0:
            self.has_more_chunks = False
            while self.stream.readline(MAX_LINE).strip():
                pass  # WSGI has no place for trailers.

    def discard(self):
        """Reads the rest of the body, so that the connection can take the next request."""
        while (self.left or self.has_more_chunks) and self.readinto(bytearray(65536)):
            pass
