"""Fetching a package with the user's own npm or pip, which know their registry, proxy and passwords."""

import os
import shutil
import subprocess
import sys
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from studio.errors import StudioError
from studio.jobs import Job
from studio.storage import temporary_file


def npm_command(package: str) -> list[str] | None:
    """The command that saves a package's archive in the current folder, or None without npm."""
    npm = shutil.which("npm")
    options = ["--ignore-scripts", "--cache=cache", "--fetch-retries=1", "--no-update-notifier", "--loglevel=error"]
    return [npm, "pack", package, *options] if npm else None


def pip_command(requirement: str) -> list[str] | None:
    """The command that saves a wheel in the current folder, or None without pip, as in a frozen bundle."""
    if getattr(sys, "frozen", False) or not find_spec("pip"):
        return None
    options = ["--no-deps", "--only-binary=:all:", "--no-input", "--retries=1", "--timeout=30", "--quiet"]
    return [sys.executable, "-m", "pip", "download", *options, "--disable-pip-version-check", requirement]


def run_client(command: list[str], parent: Path, pattern: str, size: int, job: Job) -> Path:
    """Run `command` in a new folder under `parent`, and give the file of `size` bytes that it leaves there."""
    folder = parent / "client"
    folder.mkdir()
    # The client's temporary files go here too, so their size is the progress and nothing outlives a cancel.
    environment = {**os.environ, "TMPDIR": str(folder)}
    with temporary_file(folder) as log:
        client = subprocess.Popen(
            command,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            cwd=folder,
            env=environment,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        try:
            while client.poll() is None:
                job.check()
                with suppress(OSError):
                    job.report(min(1, max((file.stat().st_size for file in folder.rglob("*")), default=0) / size))
                with suppress(subprocess.TimeoutExpired):
                    client.wait(0.1)
        finally:
            client.kill()
            client.wait()
        log.seek(0)
        lines = log.read().decode(errors="replace").strip().splitlines()
    files = list(folder.glob(pattern))
    if client.returncode or not files:
        # npm ends by saying where its log is.
        reasons = [line for line in lines if "log of this run" not in line]
        raise StudioError(reasons[-1][:200] if reasons else "it was interrupted")
    return files[0]
