"""Downloading one file through the system's proxy: patiently, and going on from whatever an earlier try left."""

import ssl
import time
import urllib.request
from contextlib import suppress
from email.utils import parsedate_to_datetime
from pathlib import Path

import httpx2

from studio.errors import StudioError
from studio.jobs import Job

# The pauses between tries that get no further. They add up to about a minute.
PAUSES_S = (0.5, 1, 2, 4, 8, 16, 30)
_LONGEST_RETRY_AFTER_S = 300
_TIMEOUT_S = 30
_PASSING = (httpx2.codes.REQUEST_TIMEOUT, httpx2.codes.TOO_EARLY, httpx2.codes.TOO_MANY_REQUESTS)


class NotThere(StudioError):
    """The server will not give this file, however often it is asked."""


def _client(url: httpx2.URL) -> httpx2.Client:
    """Only the proxy for this address is looked at, so one that is set for other programs cannot get in the way."""
    proxies = {} if urllib.request.proxy_bypass(url.netloc.decode()) else urllib.request.getproxies()
    if proxy := proxies.get(url.scheme) or proxies.get("all"):
        # GNOME writes a SOCKS 5 proxy as socks://.
        proxy = proxy.replace("socks://", "socks5h://", 1) if "://" in proxy else f"http://{proxy}"
    try:
        return httpx2.Client(transport=httpx2.HTTPTransport(proxy=proxy or None), timeout=_TIMEOUT_S)
    except (ImportError, ValueError, OSError, httpx2.InvalidURL) as error:
        raise StudioError(
            "the system's certificates or its proxy, which must be HTTP or SOCKS 5, cannot be used"
        ) from error


def _retry_after_s(response: httpx2.Response) -> float:
    """The header gives either seconds or a date."""
    header = response.headers.get("Retry-After", "").strip()
    with suppress(ValueError, OverflowError):
        return float(header) if header.isdigit() else parsedate_to_datetime(header).timestamp() - time.time()
    return 0


def _is_final(error: BaseException | None) -> bool:
    """Whether trying again could not help."""
    final = (ssl.SSLCertVerificationError, httpx2.UnsupportedProtocol, httpx2.TooManyRedirects)
    return error is not None and (isinstance(error, final) or _is_final(error.__cause__ or error.__context__))


def download(url: str, path: Path, size: int, job: Job) -> None:
    """Complete `path` with the `size` bytes at `url`. The caller checks what came."""
    try:
        address = httpx2.URL(url)
    except httpx2.InvalidURL as error:
        raise StudioError("its address is not valid") from error
    path.touch()
    furthest, failures, stuck_since = path.stat().st_size, 0, time.monotonic()
    with _client(address) as client:
        while True:
            asked_s = 0.0
            try:
                return _continue(client, address, path, size, job)
            except httpx2.HTTPStatusError as error:
                response, asked_s = error.response, _retry_after_s(error.response)
                reason = f"the server answered {response.status_code} {response.reason_phrase}"
                if response.is_client_error and response.status_code not in _PASSING:
                    raise NotThere(reason) from error
                if asked_s > _LONGEST_RETRY_AFTER_S:
                    raise StudioError(f"{reason}, and asks for a wait of {asked_s / 60:.0f} minutes") from error
            except httpx2.RequestError as error:
                reason = str(error) or "the server did not answer"
                if _is_final(error):
                    raise StudioError(reason) from error
            if path.stat().st_size > furthest:
                furthest, failures, stuck_since = path.stat().st_size, 0, time.monotonic()
            # Tries that time out use the patience up too.
            if failures == len(PAUSES_S) or time.monotonic() - stuck_since > sum(PAUSES_S) + _TIMEOUT_S:
                raise StudioError(reason)
            job.wait(max(PAUSES_S[failures], asked_s))
            failures += 1


def _continue(client: httpx2.Client, url: httpx2.URL, path: Path, size: int, job: Job) -> None:
    held = path.stat().st_size
    if held >= size:
        return
    headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={held}-"} if held else {})
    with client.stream("GET", url, headers=headers, follow_redirects=True) as response:
        response.raise_for_status()
        # A server that cannot resume sends the whole file again.
        start = held if response.status_code == httpx2.codes.PARTIAL_CONTENT else 0
        # A page that asks the user to sign in to the network must not wipe out what has come.
        if (length := response.headers.get("Content-Length", "")).isdigit() and start + int(length) != size:
            raise StudioError(
                f"the server sent a {'larger' if start + int(length) > size else 'smaller'} file than the model"
            )
        with path.open("ab" if start else "wb") as file:
            for block in response.iter_bytes():
                job.report(min(1, file.tell() / size))
                if file.tell() + len(block) > size:
                    raise StudioError("the server sent a larger file than the model")
                file.write(block)
            # An answer that states no length ends without an error when its connection breaks.
            if file.tell() < size:
                raise httpx2.ReadError("the connection closed early")
