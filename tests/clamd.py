"""A stand-in for ClamAV's daemon, which speaks INSTREAM and knows one virus."""

import threading
from contextlib import contextmanager
from socketserver import StreamRequestHandler, TCPServer, UnixStreamServer

VIRUS = b"pretend-virus"


class _Scanning(StreamRequestHandler):
    def handle(self):
        if self.server.is_down:
            return
        assert self.rfile.read(10) == b"zINSTREAM\0"
        content = b""
        while length := int.from_bytes(self.rfile.read(4), "big"):
            content += self.rfile.read(length)
            if len(content) > self.server.limit:
                self.wfile.write(b"INSTREAM size limit exceeded. ERROR\0")
                return
        self.server.scanned.append(content)
        self.wfile.write(
            b"stream: %s\0" % (b"Test.Pretend FOUND" if VIRUS in content else self.server.verdict)
        )


@contextmanager
def stand_in(path=None):
    """On loopback, or on a socket at `path`."""
    server = UnixStreamServer(str(path), _Scanning) if path else TCPServer(("127.0.0.1", 0), _Scanning)
    server.address = str(path) if path else f"127.0.0.1:{server.server_address[1]}"
    server.is_down, server.limit, server.verdict, server.scanned = False, 1 << 20, b"OK", []
    with server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
