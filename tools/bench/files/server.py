"""An object store on loopback, with a delay for each request and one link that all replies share.

It has as much of S3 as reading needs: GET with a range, HEAD and listing. It checks no signature. One thread
does it all by sendfile, so that it takes little from the cores of those that it measures.
"""

from __future__ import annotations

import heapq
import itertools
import multiprocessing
import os
import re
import selectors
import socket
import time
from collections.abc import Generator, Iterator, MutableSequence
from contextlib import contextmanager
from email.utils import formatdate
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import parse_qsl, unquote
from xml.sax.saxutils import escape

BUCKET = "bench"
PIECE = 256 << 10  # Replies take turns on the link by this much.
REQUESTS, BYTES = range(2)

# A connection yields the time until which it sleeps, or the event of its socket that it waits for.
Steps = Generator[float | int, None, None]


class Link(NamedTuple):
    delay_seconds: float = 0.02
    bytes_per_second: float = 100e6


class Reply(NamedTuple):
    status: str
    headers: str = ""
    text: bytes = b""
    file: Path | None = None
    span: range = range(0)


def listing(root: Path, query: dict[str, str]) -> bytes:
    prefix, entries = query.get("prefix", ""), {}
    for path in sorted((root / prefix.rpartition("/")[0]).rglob("*")):
        key = str(path.relative_to(root))
        if not path.is_file() or not key.startswith(prefix) or key <= query.get("start-after", ""):
            continue
        if query.get("delimiter") and "/" in key[len(prefix) :]:
            folder = key[: key.index("/", len(prefix)) + 1]
            entries[folder] = f"<CommonPrefixes><Prefix>{escape(folder)}</Prefix></CommonPrefixes>"
        else:
            status = path.stat()
            when = time.strftime("%Y-%m-%dT%H:%M:%S.000Z", time.gmtime(status.st_mtime))
            about = f'<LastModified>{when}</LastModified><ETag>"{status.st_mtime_ns}"</ETag>'
            entries[key] = (
                f"<Contents><Key>{escape(key)}</Key>{about}<Size>{status.st_size}</Size></Contents>"
            )
    body = "".join(entries.values())
    return f"<ListBucketResult><IsTruncated>false</IsTruncated>{body}</ListBucketResult>".encode()


def answer(root: Path, request: str) -> Reply:
    target, _, query = request.split(" ", 2)[1].partition("?")
    bucket, _, key = unquote(target)[1:].partition("/")
    options = dict(parse_qsl(query))
    if bucket != BUCKET or ".." in key + options.get("prefix", ""):
        return Reply("404 Not Found")
    if not key:
        return Reply("200 OK", text=listing(root, options))
    path = root / key.lstrip("/")
    if not path.is_file():
        return Reply("404 Not Found")
    status = path.stat()
    size, when = status.st_size, formatdate(status.st_mtime, usegmt=True)
    headers = f'ETag: "{status.st_mtime_ns}"\r\nLast-Modified: {when}\r\nAccept-Ranges: bytes\r\n'
    if not (wanted := re.search(r"(?im)^range: bytes=(\d*)-(\d*)", request)):
        return Reply("200 OK", headers, file=path, span=range(size))
    first, last = wanted.groups()
    span = range(size)[int(first) : int(last or size) + 1] if first else range(size)[-int(last) :]
    if not span:
        return Reply("416 Range Not Satisfiable", f"Content-Range: bytes */{size}\r\n")
    headers += f"Content-Range: bytes {span.start}-{span.stop - 1}/{size}\r\n"
    return Reply("206 Partial Content", headers, file=path, span=span)


class Loop:
    def __init__(self, root: Path, link: Link, counts: MutableSequence[int]) -> None:
        self.root, self.link, self.counts = root, link, counts
        self.link_free = 0.0
        self.selector = selectors.DefaultSelector()
        self.sleeping: list[tuple[float, int, socket.socket, Steps]] = []
        self.order = itertools.count()

    def connection(self, peer: socket.socket) -> Steps:
        pending = b""
        while True:
            while b"\r\n\r\n" not in pending:
                yield selectors.EVENT_READ
                if not (more := peer.recv(1 << 16)):
                    return
                pending += more
            request, _, pending = pending.partition(b"\r\n\r\n")
            self.counts[REQUESTS] += 1
            due = time.monotonic() + self.link.delay_seconds
            reply = answer(self.root, request.decode())
            length = len(reply.text) + len(reply.span)
            head = f"HTTP/1.1 {reply.status}\r\n{reply.headers}Content-Length: {length}\r\n\r\n".encode()
            yield due
            peer.sendall(head if request.startswith(b"HEAD") else head + reply.text)
            if reply.file and request.startswith(b"GET"):
                yield from self.send(peer, reply.file, reply.span, due)

    def send(self, peer: socket.socket, path: Path, span: range, due: float) -> Steps:
        with path.open("rb", buffering=0) as file:
            for at in span[::PIECE]:
                end = min(at + PIECE, span.stop)
                # Counted from when the last piece was due, so that waking late does not lower the rate.
                due = self.link_free = max(due, self.link_free) + (end - at) / self.link.bytes_per_second
                yield due
                self.counts[BYTES] += end - at
                while at < end:
                    try:
                        at += os.sendfile(peer.fileno(), file.fileno(), at, end - at)
                    except BlockingIOError:
                        yield selectors.EVENT_WRITE
                        due = time.monotonic()

    def resume(self, peer: socket.socket, steps: Steps) -> None:
        try:
            wait = next(steps)
        except (StopIteration, OSError):
            peer.close()
            return
        if isinstance(wait, float):
            heapq.heappush(self.sleeping, (wait, next(self.order), peer, steps))
        else:
            self.selector.register(peer, wait, steps)

    def accept(self, listener: socket.socket) -> None:
        while True:
            try:
                peer, _ = listener.accept()
            except BlockingIOError:
                return
            peer.setblocking(False)
            peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self.resume(peer, self.connection(peer))

    def run(self, listener: socket.socket) -> None:
        listener.setblocking(False)
        self.selector.register(listener, selectors.EVENT_READ)
        while True:
            timeout = self.sleeping[0][0] - time.monotonic() if self.sleeping else None
            for key, _ in self.selector.select(timeout):
                if key.data is None:
                    self.accept(listener)
                elif isinstance(key.fileobj, socket.socket):
                    self.selector.unregister(key.fileobj)
                    self.resume(key.fileobj, key.data)
            while self.sleeping and self.sleeping[0][0] <= time.monotonic():
                self.resume(*heapq.heappop(self.sleeping)[2:])


def serve(listener: socket.socket, root: Path, link: Link, counts: MutableSequence[int]) -> None:
    Loop(root, link, counts).run(listener)


class Server(NamedTuple):
    endpoint: str
    counts: Any  # REQUESTS and BYTES so far, in shared memory.


@contextmanager
def serving(root: Path, link: Link) -> Iterator[Server]:
    """The files under `root`, from another process."""
    context = multiprocessing.get_context("spawn")
    counts = context.RawArray("q", 2)
    with socket.create_server(("127.0.0.1", 0), backlog=4096) as listener:
        process = context.Process(target=serve, args=(listener, root, link, counts), daemon=True)
        process.start()
        try:
            yield Server(f"http://127.0.0.1:{listener.getsockname()[1]}", counts)
        finally:
            process.terminate()
            process.join()
