"""What every request to a remote file has in common: its reply, its retries, its errors and Ctrl-C."""

from __future__ import annotations

import errno
import random
import re
import signal
import time
from collections.abc import Iterator
from typing import NamedTuple

from optcol import _core

ATTEMPTS = 8
FIRST_PAUSE = 0.05  # In seconds, like the rest. It doubles with each attempt.
LONGEST_PAUSE = 10.0
SILENCE = 30.0  # After which a request has timed out.
PATIENCE = 60.0  # After its first failure, a request is not begun again later than this.

# The clients share no base class, and none of them may be imported here.
_BROKEN = {
    "ChunkedEncodingError", "ClientConnectionError", "ClientPayloadError", "ConnectionError", "EOFError",
    "FSTimeoutError", "HTTPClientError", "HttpProcessingError", "IncompleteReadError", "ServiceRequestError",
    "ServiceResponseError", "TimeoutError", "error_temp",
}  # fmt: skip
_UNTRUSTED = {"ClientSSLError", "SSLCertVerificationError", "SSLError"}


class Reply(NamedTuple):
    """Some bytes of a file, and what came with them about the whole."""

    data: bytes
    size: int | None = None
    version: str | None = None


class Unfit(Exception):
    """The server's answer is of no use, and would be the same again."""


class RangeIgnored(Unfit):
    def __init__(self, size: int | None) -> None:
        super().__init__(
            "the server ignores Range requests; download the file, or use a server that has them"
        )
        self.size = size


class Refused(Exception):
    """An HTTP status other than success."""

    def __init__(self, status: int, reason: str | None, retry_after: str = "") -> None:
        super().__init__(f"the server answered {status} {reason or ''}".rstrip())
        self.status = status
        self.pause = int(retry_after) if retry_after.isdecimal() else 0


def without_secrets(text: str) -> str:
    """With no query, user or password in any URL within it. Other schemes keep a lone name, as Azure's do."""
    text = re.sub(
        r"(?i)\bhttps?:/\S*[^\s'\",)]",
        lambda url: _core.without_secrets(url[0].encode(errors="backslashreplace")),
        text,
    )
    text = re.sub(r"://[^/:\s]*:[^/\s]*@", "://", text)
    return re.sub(r"\?[\w.%-]+=[^\s'\"]*", "", text)


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    for _ in range(8):
        if error is not None:
            yield error
            error = error.__cause__


def quotes_secrets(error: BaseException) -> bool:
    return any(without_secrets(str(cause)) != str(cause) for cause in _causes(error))


def _kinds(error: BaseException) -> set[str]:
    return {kind.__name__ for cause in _causes(error) for kind in type(cause).__mro__}


def status_of(error: BaseException) -> int | None:
    """The HTTP status, where aiohttp, Azure, gcsfs, requests or botocore would have put it."""
    if _kinds(error) & {"HttpProcessingError", "TooManyRedirects"}:  # aiohttp makes up a status for these.
        return None
    for cause in _causes(error):
        response = getattr(cause, "response", None)
        found = [
            getattr(cause, "status", None) or getattr(cause, name, None) for name in ("status_code", "code")
        ]
        found.append(getattr(response, "status_code", None))
        if isinstance(response, dict):
            found.append(response.get("ResponseMetadata", {}).get("HTTPStatusCode"))
        for status in found:
            if isinstance(status, int) and status >= 400:
                return status
    return None


def _may_pass(error: Exception) -> bool:
    if (status := status_of(error)) is not None:
        return status in (408, 429) or status >= 500
    kinds = _kinds(error)
    return bool(kinds & _BROKEN) and not kinds & _UNTRUSTED


def reported(name: str, error: Exception, attempts: int = 1) -> OSError:
    """Raise it `from None`: a client's own exceptions quote the whole URL."""
    status = status_of(error)
    text = without_secrets(str(error)) or type(error).__name__
    code = None if _kinds(error) & _UNTRUSTED else getattr(error, "errno", None)  # TLS has its own numbers.
    if isinstance(error, FileNotFoundError) or status in (404, 410):
        code, text = errno.ENOENT, "no such file"
    elif isinstance(error, PermissionError) or status in (401, 403):
        code = errno.EACCES
    elif isinstance(error, IsADirectoryError):
        code = errno.EISDIR
    elif "TooManyRedirects" in _kinds(error):
        text = "the server redirects too many times"
    elif "NonHttpUrlRedirectClientError" in _kinds(error):
        text = "the server redirects to another protocol, which is not followed"
    elif "RedirectClientError" in _kinds(error):
        text = "the server redirects to a malformed URL"
    elif any("Timeout" in kind for kind in _kinds(error)):
        code, text = errno.ETIMEDOUT, "the request timed out"
    text = f"{name}: {text}" + (f" (tried {attempts} times)" if attempts > 1 else "")
    return OSError(code, text) if code in errno.errorcode else OSError(text)


class Attempts:
    """The failures of one request."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._count = 0
        self._deadline = time.monotonic() + PATIENCE

    def pause_after(self, error: Exception) -> float:
        """How long to wait before the next attempt. Raises if there is to be none."""
        self._count += 1
        if self._count >= ATTEMPTS or time.monotonic() >= self._deadline or not _may_pass(error):
            raise reported(self._name, error, self._count) from None
        # At random, so that requests that failed together do not return together.
        pause = FIRST_PAUSE * 2.0 ** (self._count - 1) * random.SystemRandom().uniform(0.5, 1)
        return min(max(pause, error.pause if isinstance(error, Refused) else 0), LONGEST_PAUSE)


def ctrl_c_raises() -> bool:
    """A program with a handler of its own may mean to go on."""
    return signal.getsignal(signal.SIGINT) is signal.default_int_handler


class Wait:
    """Lets Ctrl-C end a wait on any thread, since the main one may be waiting for that in native code."""

    STEP = 0.1

    def __init__(self) -> None:
        self._began = _core.begin_wait()

    def check(self) -> None:
        if _core.is_interrupted(self._began) and ctrl_c_raises():
            raise InterruptedError

    def sleep(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            time.sleep(min(left, self.STEP))
            self.check()
