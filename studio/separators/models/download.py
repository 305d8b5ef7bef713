"""Downloading one file by HTTPS, through the system's proxy, and resuming it where the connection breaks."""

from pathlib import Path

import httpx2

from studio.errors import StudioError
from studio.jobs import Job

# The download is given up after this many tries in a row that got no further.
_TRIES = 3
_PAUSE_S = 0.5
TIMEOUT_S = 30


def new_client() -> httpx2.Client:
    """A client that trusts the system's certificates and uses its proxy."""
    try:
        return httpx2.Client(timeout=TIMEOUT_S)
    except (ImportError, ValueError, OSError, httpx2.InvalidURL) as error:
        raise StudioError(f"the system's proxy or certificates cannot be used: {error}") from error


def download(client: httpx2.Client, url: str, path: Path, size: int, job: Job) -> Path:
    """Save `url`, which should hold `size` bytes, as `path`. The caller checks what came."""
    path.touch()
    furthest = failures = 0
    while True:
        try:
            _continue(client, url, path, size, job)
            return path
        except httpx2.HTTPStatusError as error:
            reason = f"the server answered {error.response.status_code} {error.response.reason_phrase}"
            if error.response.is_client_error:
                raise StudioError(reason) from error
        except (httpx2.RequestError, httpx2.InvalidURL) as error:
            reason = str(error) or "the server did not answer"
        failures = 0 if path.stat().st_size > furthest else failures + 1
        furthest = max(furthest, path.stat().st_size)
        if failures == _TRIES:
            raise StudioError(reason)
        job.wait(_PAUSE_S * failures)


def _continue(client: httpx2.Client, url: str, path: Path, size: int, job: Job) -> None:
    held = path.stat().st_size
    if held == size:
        return
    headers = {"Accept-Encoding": "identity"} | ({"Range": f"bytes={held}-"} if held else {})
    with client.stream("GET", url, headers=headers, follow_redirects=True) as response:
        response.raise_for_status()
        # A server that cannot resume sends the whole file again.
        with path.open("ab" if response.status_code == httpx2.codes.PARTIAL_CONTENT else "wb") as file:
            for block in response.iter_bytes():
                job.report(min(1, file.tell() / size))
                file.write(block)
                if file.tell() > size:
                    raise StudioError("the server sent a larger file than the model")
            # An answer that states no length ends without an error when its connection breaks.
            if file.tell() < size and "Content-Length" not in response.headers:
                raise httpx2.ReadError("the connection closed early")
