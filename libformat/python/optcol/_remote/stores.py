"""One request for a range, on each kind of asynchronous file system.

fsspec's cat_file gives only the bytes. For the common stores we call the file system's client as cat_file
would, and keep the size and the version that come with each reply. Credentials stay its business.
"""

from __future__ import annotations

import contextlib
import os
import re
import resource
import time
import weakref
from collections.abc import Awaitable, Callable, Mapping
from typing import Any

from optcol._remote import requests
from optcol._remote.requests import RangeIgnored, Refused, Reply, Unfit, status_of

# The most that a reader asks for first.
TAIL = 128 << 10
NO_SIZE = "the server gives no size for the file, so its footer cannot be found; download the file"
# For how many seconds a signed URL is used. Clients renew their credentials well before so little is left.
RENEWAL = 300

_VERSION_KEYS = (
    "generation", "ETag", "etag", "VersionId", "version_id", "blob_id", "sha", "md5", "mtime", "LastModified",
    "last_modified", "Last-Modified", "modificationTime", "modify", "updated", "created",
)  # fmt: skip

# What a fork left here of the parent's connections. Closing them would take them from its event loop too.
_inherited: list[object] = []


def _protocols(filesystem: Any) -> set[str]:
    protocol = type(filesystem).protocol
    return {protocol} if isinstance(protocol, str) else set(protocol)


def unwrapped(filesystem: Any, path: str) -> tuple[Any, str]:
    while type(filesystem).__name__ == "DirFileSystem":
        filesystem, path = filesystem.fs, filesystem._join(path)
    return filesystem, path


def is_object_store(filesystem: Any) -> bool:
    """Whether a file that is being written appears only when it is closed."""
    return bool(_protocols(unwrapped(filesystem, "")[0]) & {"s3", "gs", "az"})


def has_only_keys(filesystem: Any) -> bool:
    """Whether its folders are only what the paths of its files have in common."""
    return is_object_store(filesystem) or "memory" in _protocols(unwrapped(filesystem, "")[0])


def described(info: Mapping[str, Any]) -> Reply:
    """From what fsspec's info gives."""
    if info.get("type") == "directory":
        raise IsADirectoryError("it is a folder")
    version = next((str(info[key]) for key in _VERSION_KEYS if info.get(key)), None)
    return Reply(b"", None if info.get("size") is None else int(info["size"]), version)


def _most_connections() -> int:
    """As many as a reader asks for at once, but leaving most descriptors to the program."""
    allowed = resource.getrlimit(resource.RLIMIT_NOFILE)[0]
    return 256 if allowed < 0 else max(1, min(256, allowed // 4))


def _range(start: int | None, size: int) -> str:
    return f"bytes=-{size}" if start is None else f"bytes={start}-{start + size - 1}"


def _whole_size(content_range: str | None, start: int | None, size: int) -> int | None:
    """Checks that a reply is the range that was asked for, or its beginning."""
    found = re.fullmatch(r"bytes[ =](\d+)-(\d+)/(\d+|\*)", content_range or "")
    if not found:
        raise Unfit("the server does not say which range it sent")
    whole = None if found[3] == "*" else int(found[3])
    if start is None and whole is None:
        raise Unfit(NO_SIZE)
    if int(found[1]) != (max(0, (whole or 0) - size) if start is None else start):
        raise Unfit(f'the server sent "{content_range}" for "{_range(start, size)}"')
    return whole


class Store:
    """Any asynchronous file system. All coroutines run on its event loop."""

    # Whether each reply says which version it is from.
    tells_version = False
    has_timeout = False

    def __init__(self, filesystem: Any) -> None:
        import asyncio  # Here, since it takes longer to import than all of optcol.

        self.filesystem = filesystem
        self.slots = asyncio.Semaphore(self.most_in_flight())
        self._connecting = asyncio.Lock()

    def most_in_flight(self) -> int:
        """Those beyond the client's pool would wait there, with their time running. This is aiohttp's."""
        return min(100, _most_connections())

    def signs(self, path: str) -> bool:
        """Whether libcurl is to read it from a presigned URL, for a fraction of the CPU time."""
        return False

    async def first(self, path: str) -> Reply:
        """The size and the version, and the last TAIL bytes or their beginning if those cost no more."""
        self.filesystem.invalidate_cache(path)
        return described(await self.filesystem._info(path))

    async def fetch(self, path: str, start: int, size: int) -> Reply:
        return Reply(bytes(await self.filesystem._cat_file(path, start=start, end=start + size)))


class _RangeStore(Store):
    """One that speaks HTTP's ranges, where a `start` of None asks for the last bytes."""

    tells_version = True

    async def fetch(self, path: str, start: int | None, size: int) -> Reply:
        raise NotImplementedError

    async def first(self, path: str) -> Reply:
        try:
            return await self.fetch(path, None, TAIL)
        except RangeIgnored as error:  # Azure, for one, knows ranges only from the start.
            if error.size is not None:
                return Reply(b"", error.size)
        except Exception as error:
            if status_of(error) not in (400, 416, 501):
                raise
        try:
            return (await self.fetch(path, 0, 1))._replace(data=b"")
        except Exception as error:
            if status_of(error) == 416:
                return Reply(b"", 0)
            raise


def _close_session(pid: int, loop: Any, session: Any, close: Callable[..., None]) -> None:
    if os.getpid() == pid:
        close(loop, session)
    else:
        _inherited.append(session)


class _Http(_RangeStore):
    """Has a session of its own, made as the file system's is, but with more connections."""

    has_timeout = True
    _session: Any = None

    def most_in_flight(self) -> int:
        return _most_connections()

    async def _connect(self) -> Any:
        import aiohttp

        filesystem = self.filesystem
        options = dict(filesystem.client_kwargs)
        if "connector" in options or filesystem.get_client.__module__ != "fsspec.implementations.http":
            self.has_timeout = False
            return await filesystem.set_session()
        silence = requests.SILENCE
        options.setdefault("timeout", aiohttp.ClientTimeout(sock_connect=silence, sock_read=silence))
        options.setdefault("requote_redirect_url", False)  # It may be signed.
        session = aiohttp.ClientSession(connector=aiohttp.TCPConnector(limit=0), **options)
        weakref.finalize(
            self, _close_session, os.getpid(), filesystem.loop, session, filesystem.close_session
        )
        return session

    async def fetch(self, path: str, start: int | None, size: int) -> Reply:
        self._session = self._session or await self._connect()
        options = dict(self.filesystem.kwargs)
        headers = {**options.pop("headers", {}), "Range": _range(start, size), "Accept-Encoding": "identity"}
        async with self._session.get(
            self.filesystem.encode_url(path), headers=headers, **options
        ) as response:
            whole = checked_head(response.status, response.reason, response.headers, start, size)
            return Reply(await response.read(), whole, version_of(response.headers))


def checked_head(
    status: int, reason: str | None, headers: Mapping[str, str], start: int | None, size: int
) -> int | None:
    """The size of the whole file, if the body is worth reading."""
    if status not in (200, 206):
        raise Refused(status, reason, headers.get("retry-after", ""))
    if headers.get("content-encoding", "") not in ("", "identity"):
        raise Unfit("the server compresses the file, so ranges of it cannot be read; download the file")
    if status == 206 or "content-range" in headers:
        return _whole_size(headers.get("content-range"), start, size)
    whole = int(headers["content-length"]) if "content-length" in headers else None
    if start or whole is None or whole > size:
        raise RangeIgnored(whole)
    return whole


def version_of(headers: Mapping[str, str]) -> str | None:
    version = headers.get("x-goog-generation") or headers.get("etag") or headers.get("last-modified")
    return version and version.removeprefix("W/")


def _choose_version_4(signature_version: str, **_: object) -> str | None:
    """botocore would presign with version 2, which newer buckets refuse."""
    return "s3v4-query" if signature_version in ("v4-query", "s3v4-query") else None


class _S3(_RangeStore):
    has_timeout = True
    # Settings of the connection or of each request, which libcurl would not follow.
    _CLIENTS_OWN = (
        "proxies", "client_cert", "connector_args", "http_session_cls", "max_pool_connections",
        "read_timeout", "RequestPayer", "SSECustomerKey", "ExpectedBucketOwner",
    )  # fmt: skip

    def __init__(self, filesystem: Any) -> None:
        options = filesystem.storage_options
        config = options.get("config_kwargs") or {}
        self._pool = int(config.get("max_pool_connections") or _most_connections())
        settings = {*config, *filesystem.req_kw, *filesystem.s3_additional_kwargs}
        has_other_proxy = "HTTP_PROXY" in os.environ and "http_proxy" not in os.environ
        self._may_sign = settings.isdisjoint(self._CLIENTS_OWN) and not has_other_proxy
        self._unsigned_until: dict[str, float] = {}  # By bucket.
        if "max_pool_connections" not in config:  # It would be 10.
            options = {**options, "config_kwargs": {**config, "max_pool_connections": self._pool}}
            filesystem = type(filesystem)(*filesystem.storage_args, **options, skip_instance_cache=True)
        super().__init__(filesystem)

    def most_in_flight(self) -> int:
        return self._pool

    def signs(self, path: str) -> bool:
        return self._may_sign and time.monotonic() >= self._unsigned_until.get(path.partition("/")[0], 0)

    def pause_signing(self, path: str) -> None:
        self._unsigned_until[path.partition("/")[0]] = time.monotonic() + RENEWAL

    async def sign(self, path: str) -> tuple[str, bytes] | None:
        """A URL, and the file of the certificates to trust if the client has been given one."""
        with contextlib.suppress(Exception):  # If it matters, a request will meet it too.
            filesystem = await self._connected()
            trusted = filesystem.client_kwargs.get("verify")
            if isinstance(trusted, bool | None):
                trusted = filesystem.session.get_config_variable("ca_bundle") or os.getenv(
                    "REQUESTS_CA_BUNDLE"
                )
            client = await filesystem.get_s3(filesystem.split_path(path)[0])
            client.meta.events.register_first("choose-signer.s3", _choose_version_4, unique_id=__name__)
            return await filesystem._url(path, expires=3 * RENEWAL), os.fsencode(trusted or "")
        return None

    async def _connected(self) -> Any:
        async with self._connecting:  # Or each request of a first round would make a client.
            await self.filesystem.set_session()
        return self.filesystem

    async def fetch(self, path: str, start: int | None, size: int) -> Reply:
        filesystem = await self._connected()
        bucket, key, version = filesystem.split_path(path)
        options = {**filesystem.req_kw, **({"VersionId": version} if version else {})}
        got = await filesystem._call_s3(
            "get_object", Bucket=bucket, Key=key, Range=_range(start, size), **options
        )
        try:
            head = got["ResponseMetadata"]
            whole = checked_head(head["HTTPStatusCode"], None, head["HTTPHeaders"], start, size)
            return Reply(await got["Body"].read(), whole, got.get("ETag"))
        finally:
            got["Body"].close()


class _Google(_RangeStore):
    async def _is_zonal(self, path: str) -> bool:
        """gcsfs reads such buckets by gRPC."""
        filesystem = self.filesystem
        ask = getattr(filesystem, "_uses_grpc_data_path", None) or getattr(
            filesystem, "_is_zonal_bucket", None
        )
        return bool(ask and await ask(filesystem.split_path(path)[0]))

    async def first(self, path: str) -> Reply:
        if await self._is_zonal(path):
            return (await Store.first(self, path))._replace(version=None)  # No reply will have one.
        return await super().first(path)

    async def fetch(self, path: str, start: int | None, size: int) -> Reply:
        if start is not None and await self._is_zonal(path):
            return await Store.fetch(self, path, start, size)
        url = self.filesystem.url(path)
        headers, data = await self.filesystem._call("GET", url, headers={"Range": _range(start, size)})
        return Reply(data, checked_head(200, None, headers, start, size), version_of(headers))


class _Azure(Store):
    tells_version = True

    async def _with_blob(self, path: str, work: Callable[..., Awaitable[Reply]]) -> Reply:
        container, blob, version = self.filesystem.split_path(path)
        options = {**getattr(self.filesystem, "_timeout_kwargs", {}), "version_id": version}
        async with self.filesystem.service_client.get_blob_client(container=container, blob=blob) as client:
            return await work(client, **options)

    async def first(self, path: str) -> Reply:
        async def describe(client: Any, **options: Any) -> Reply:
            properties = await client.get_blob_properties(**options)
            return Reply(b"", properties.size, properties.etag)

        return await self._with_blob(path, describe)

    async def fetch(self, path: str, start: int, size: int) -> Reply:
        async def download(client: Any, **options: Any) -> Reply:
            stream = await client.download_blob(offset=start, length=size, **options)
            return Reply(await stream.readall(), None, stream.properties.etag)

        return await self._with_blob(path, download)


# By the package too: another client of the same protocol has other methods.
_STORES = {"HTTPFileSystem": _Http, "s3fs": _S3, "gcsfs": _Google, "adlfs": _Azure}


def store_of(filesystem: Any) -> Store:
    """All the files of a file system share one, and so its connections."""
    if "_optcol_store" not in vars(filesystem):
        # A subclass that reads in its own way is asked in the usual way.
        owner = next(kind for kind in type(filesystem).__mro__ if "_cat_file" in vars(kind))
        kind = _STORES.get(owner.__name__) or _STORES.get(owner.__module__.partition(".")[0], Store)
        vars(filesystem).setdefault("_optcol_store", kind(filesystem))
    store: Store = filesystem._optcol_store
    return store
