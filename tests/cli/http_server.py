"""A server of one file on loopback, which counts what it is asked and misbehaves on demand."""

import re
import socket
import ssl
import subprocess
import threading
import time
import zlib
from collections import deque
from contextlib import suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

PIECE = 1 << 16


@dataclass
class Seen:
    path: str
    headers: dict[str, str]
    round: int = 0
    sent: int = 0  # Bytes of the body.


def make_certificate(folder, name="IP:127.0.0.1"):
    """A file that holds a self-signed certificate and its key."""
    path, key = folder / "certificate.pem", folder / "key.pem"
    command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=test"
    more = ["-addext", f"subjectAltName={name}", "-out", path, "-keyout", key]
    subprocess.run([*command.split(), *more], check=True, capture_output=True)
    path.write_text(path.read_text() + key.read_text())
    return path


class Server(ThreadingHTTPServer):
    """Each request takes its fault from `script`, and once that is empty, from `always`.

    A fault is None, a status, a function of the server (which returns a fault), or one of:
      drop    closes the connection without a reply     cut     closes it in the middle of the body
      silent  never replies                             stall   stops in the middle of the body
      short   gives half of the range, and says so      shifted gives the range that starts a byte earlier
      whole   ignores the range                         endless ignores it, and gives no length and no end
      unsized gives the range, but not the file's size
    """

    request_queue_size = 1024

    def __init__(self, data, certificate=None):
        super().__init__(("127.0.0.1", 0), Handler)
        self.data = data
        self.script, self.always = deque(), None
        self.suffix_fault = None  # For requests of the last bytes.
        self.validator = "etag"  # Or "weak", "date" or None.
        self.heeds_if_match = True
        self.redirects = {}  # From path to location.
        # Replies wait until no request has come for so long, and then go together as one round.
        self.latency = 0
        self.seen, self.connections, self.rounds = [], 0, 0
        self.stalled, self.closing = threading.Event(), threading.Event()
        self.changed, self.last_arrival = threading.Condition(), 0
        self.tls = certificate and ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        if self.tls:
            self.tls.load_cert_chain(certificate)
        self.origin = f"{'https' if self.tls else 'http'}://127.0.0.1:{self.server_port}"
        self.url = f"{self.origin}/t.ocol"
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def server_bind(self):
        """The base class would look the host's name up."""
        self.socket.bind(self.server_address)
        self.server_port = self.socket.getsockname()[1]

    def get_request(self):
        connection, address = self.socket.accept()
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.connections += 1
        self.last_arrival = time.monotonic()
        if self.tls:
            connection = self.tls.wrap_socket(connection, server_side=True, do_handshake_on_connect=False)
        return connection, address

    @property
    def bytes(self):
        return sum(each.sent for each in self.seen)

    def arrive(self, seen):
        """Waits for the end of the request's round, and returns its fault."""
        with self.changed:
            self.seen.append(seen)
            fault = self.script.popleft() if self.script else self.always
            seen.round, self.last_arrival = self.rounds + 1, time.monotonic()
            while self.rounds < seen.round:
                if (left := self.last_arrival + self.latency - time.monotonic()) > 0:
                    self.changed.wait(left)
                else:
                    self.rounds += 1
                    self.changed.notify_all()
            return fault(self) if callable(fault) else fault

    def version(self, data):
        checksum = zlib.crc32(data[-4096:])
        date = time.strftime("%a, %d %b %Y %H:%M:%S GMT", time.gmtime(checksum // 4))
        return {
            "etag": {"ETag": f'"{checksum}"'},
            "weak": {"ETag": f'W/"{checksum}"'},
            "date": {"Last-Modified": date},
            None: {},
        }[self.validator]


class Handler(BaseHTTPRequestHandler):
    """It knows only GET, as a presigned URL does."""

    protocol_version = "HTTP/1.1"

    def log_message(self, *_):
        pass

    def handle(self):
        with suppress(OSError):  # The client hung up, or refused the certificate.
            super().handle()

    def do_GET(self):
        server = self.server
        self.seen = Seen(self.path, dict(self.headers))
        fault = server.arrive(self.seen)
        first, last = re.fullmatch(r"bytes=(\d*)-(\d+)", self.headers["Range"] or "bytes=0-0").groups()
        fault = fault or (None if first else server.suffix_fault)
        data = server.data
        version, wanted = server.version(data), self.headers["If-Match"]
        if fault in ("drop", "silent"):
            self.break_off(fault == "silent")
        elif isinstance(fault, int):
            self.reply(fault, {}, f"<p>No {self.path} for you.</p>".encode())
        elif location := server.redirects.get(self.path):
            self.reply(302, {"Location": location}, b"Moved.")
        elif wanted and server.heeds_if_match and (wanted != version.get("ETag") or wanted.startswith("W/")):
            self.reply(412, {}, b"")
        elif fault == "whole":
            self.reply(200, version, data)
        elif fault == "endless":
            self.begin(200, version)
            while not server.closing.is_set():
                self.send(bytes(PIECE))
        elif first:
            self.reply_range(data, int(first), min(int(last) + 1, len(data)), fault)
        else:
            self.reply_range(data, max(0, len(data) - int(last)), len(data), fault)

    def reply_range(self, data, begin, end, fault):
        if begin >= end:
            return self.reply(416, {"Content-Range": f"bytes */{len(data)}"}, b"")
        if fault == "short":
            end = (begin + end + 1) // 2
        if fault == "shifted":
            begin, end = begin - 1, end - 1
        place = f"bytes {begin}-{end - 1}/{'*' if fault == 'unsized' else len(data)}"
        self.reply(206, {"Content-Range": place, **self.server.version(data)}, data[begin:end], fault)

    def reply(self, status, headers, body, fault=None):
        self.begin(status, {"Content-Length": len(body), **headers})
        breaks = fault in ("cut", "stall")
        self.send(body[: len(body) // 2] if breaks else body)
        if breaks:
            self.break_off(fault == "stall")

    def begin(self, status, headers):
        self.send_response(status)
        for name, value in headers.items():
            self.send_header(name, value)
        self.end_headers()

    def send(self, body):
        for start in range(0, len(body), PIECE):
            piece = body[start : start + PIECE]
            self.seen.sent += len(piece)
            self.wfile.write(piece)

    def break_off(self, wait):
        self.close_connection = True
        if wait:
            self.server.stalled.set()
            self.server.closing.wait()
