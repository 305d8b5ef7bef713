"""Fetching a wheel without pip, from the index that the user's pip is set up for, or else from the public one."""

import configparser
import os
import ssl
import sys
from pathlib import Path
from typing import cast

import httpx2
from platformdirs import PlatformDirs
from unearth import PackageFinder
from unearth.auth import MultiDomainBasicAuth
from unearth.fetchers import Fetcher, PyPIClient

from studio.errors import StudioError
from studio.jobs import Job
from studio.models.catalogue import PinnedFile
from studio.separators.models.download import TIMEOUT_S, download


def _settings_files() -> list[Path]:
    """Where pip keeps its settings, the weakest first."""
    named = os.environ.get("PIP_CONFIG_FILE")
    if named == os.devnull:
        return []
    name, legacy = ("pip.ini", "pip") if sys.platform == "win32" else ("pip.conf", ".pip")
    folders = PlatformDirs("pip", appauthor=False, roaming=True, multipath=True)
    files = [Path(folder, name) for folder in [*folders.site_config_dir.split(os.pathsep), "/etc"]]
    if not (named and os.path.exists(named)):
        own = Path.home() / legacy, Path.home() / ".config" / "pip", folders.user_config_path
        files += [folder / name for folder in own]
    return [*files, Path(sys.prefix, name), *([Path(named)] if named else [])]


def pip_settings() -> dict[str, str]:
    """What `pip download` would take from its files and from the environment, by names such as `index-url`."""
    parser = configparser.RawConfigParser(strict=False)
    for path in _settings_files():
        try:
            parser.read(path, encoding="utf-8-sig")
        except (configparser.Error, UnicodeError) as error:
            raise StudioError(f"pip's settings in {path} cannot be read") from error
    pairs = [pair for section in ("global", "download") if section in parser for pair in parser.items(section)]
    pairs += [(name[4:], value) for name, value in os.environ.items() if name.startswith("PIP_")]
    return {name.lower().replace("_", "-"): value for name, value in pairs if value}


def finder(settings: dict[str, str]) -> PackageFinder:
    """Looks where pip would. Making it sends nothing."""
    # Given no index, unearth takes the public one.
    main = settings.get("index-url") or PackageFinder().sources[0]["url"]
    indexes = [main, *settings.get("extra-index-url", "").split()]
    if settings.get("no-index", "").lower() in ("1", "true", "yes", "on"):
        indexes = []
    links = settings.get("find-links", "").split()
    if not indexes and not links:
        raise StudioError("pip's settings forbid the use of an index")
    try:
        client = PyPIClient(
            trusted_hosts=settings.get("trusted-host", "").split(),
            verify=ssl.create_default_context(cafile=settings["cert"]) if "cert" in settings else True,
            proxy=settings.get("proxy"),
            timeout=TIMEOUT_S,
        )
    except (ImportError, ValueError, OSError, httpx2.InvalidURL) as error:
        raise StudioError(f"pip's proxy or certificates cannot be used: {error}") from error
    client.auth = MultiDomainBasicAuth(prompting=False, index_urls=indexes)
    return PackageFinder(cast(Fetcher, client), index_urls=indexes, find_links=links, ignore_compatibility=True)


def download_wheel(requirement: str, wheel: PinnedFile, folder: Path, job: Job) -> Path:
    """Save the wheel in `folder`, from the first of the user's sources that has it."""
    search, reason = finder(pip_settings()), f"no index has {requirement}"
    assert isinstance(search.session, httpx2.Client)
    with search.session as client:
        for source in list(search.sources):
            search.sources = [source]
            try:
                for package in search.find_matches(requirement):
                    if package.link.filename == wheel.name:
                        return download(client, package.link.normalized, folder / wheel.name, wheel.size, job)
            except (httpx2.HTTPError, httpx2.InvalidURL, StudioError) as error:
                reason = str(error) or "the index did not answer"
            job.check()
    raise StudioError(reason)
