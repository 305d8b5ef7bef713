"""Gathering the licence of everything that the bundle holds. A file whose licence cannot be found stops the build."""

import json
import os
import platform
import re
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.metadata import Distribution, distribution, distributions
from pathlib import Path

from resources.bundle import notices
from resources.bundle.contents import VISUAL_CPP_RUNTIME
from resources.bundle.layout import ROOT

_LICENCE_NAME = re.compile(r"licen[cs]e|copying|copyright|notice", re.IGNORECASE)
# The package whose small program starts the bundle. PyInstaller does not list that among the files.
_BOOTLOADER = "pyinstaller"
_PREFACE = """\
This bundle of Unmix Studio holds the parts below. Each has a folder here, with its licence.

FFmpeg comes with x264 and x265, which are under the GNU General Public License. Whoever hands the bundle on must
meet its terms. The manual's page on installing, install.md, says what that means.
"""


@dataclass(frozen=True)
class Part:
    name: str
    about: str
    texts: tuple[Path, ...]


def gather(sources: list[Path], folder: Path) -> list[Path]:
    """Fill `folder` with the licences of these files and an index of them, and return the files written."""
    shutil.rmtree(folder, ignore_errors=True)
    index = [_PREFACE]
    for part in sorted(parts_of(sources), key=lambda part: part.name.lower()):
        (folder / part.name).mkdir(parents=True, exist_ok=True)
        for text in part.texts:
            copy = folder / part.name / text.name
            shutil.copyfile(text, copy.with_name(f"{text.parent.name}-{text.name}") if copy.exists() else copy)
        index.append(f"{part.name}: {part.about}")
    (folder / "README.txt").write_text("\n".join(index) + "\n", encoding="utf-8")
    return sorted(path for path in folder.rglob("*") if path.is_file())


def parts_of(sources: list[Path]) -> set[Part]:
    owners: dict[str, str] = {}
    for package in distributions():
        owners |= dict.fromkeys((os.path.abspath(str(file.locate())) for file in package.files or ()), package.name)
    table, from_conda = notices.table(), dict(_conda_files())
    packages, parts, unknown = {_BOOTLOADER}, {_python()}, []
    for source in filter(Path.is_file, sources):
        if owner := owners.get(os.path.abspath(source)):
            packages.add(owner)
            listed = set(_listed(source, table))
            parts |= listed
            # The wheel of av gives no licence for any library that it holds.
            if not listed and (source.parent.name == "av.libs" or source.parent.match("av/.dylibs")):
                unknown.append(source.name)
        elif part := from_conda.get(source):
            parts.add(part)
        elif not (source.is_relative_to(ROOT) or _is_pythons(source)):
            if part := _system_package(source):
                parts.add(part)
            else:
                unknown.append(source.name)
    for part in (_wheel(distribution(name)) for name in packages):
        if part.texts:
            parts.add(part)
        elif part.name not in table:
            unknown.append(part.name)
    if unknown:
        sys.exit(f"error: No licence was found for {', '.join(unknown)}. Add to resources/bundle/notices.toml.")
    return parts


def _listed(source: Path, table: dict) -> Iterator[Part]:
    if source.suffix in (".py", ".pyi"):
        return
    for name, entry in table.items():
        if re.match(entry["files"], source.name.lower().removeprefix("lib")):
            about = entry["terms"] + (f". The source is at {entry['source']}" if "source" in entry else "")
            yield Part(name, about, tuple(map(notices.text, entry["texts"])))


def _wheel(package: Distribution) -> Part:
    files = [file for file in package.files or () if file.suffix not in (".py", ".pyc", ".so", ".pyd")]
    # A wheel lists its licences in the folder `licenses` of its metadata, where they may have any name.
    named = [file for file in files if _LICENCE_NAME.search(file.name) or ".dist-info/licenses/" in file.as_posix()]
    texts = tuple(Path(str(file.locate())) for file in named)
    return Part(re.sub(r"[-_.]+", "-", package.name).lower(), f"version {package.version}", texts)


def _is_pythons(source: Path) -> bool:
    """Whether a file came with Python. Where Python's prefix is /usr, that takes in too much to go by."""
    if VISUAL_CPP_RUNTIME.fullmatch(source.name):  # On Windows, Python's licence gives Microsoft's terms too.
        return True
    folders = [sysconfig.get_path("stdlib"), *([sys.base_prefix] if sys.base_prefix != "/usr" else [])]
    return any(source.resolve().is_relative_to(Path(folder).resolve()) for folder in folders)


def _python() -> Part:
    places = [Path(folder, "LICENSE.txt") for folder in (sysconfig.get_path("stdlib"), sys.base_prefix)]
    places.append(Path(sys.base_prefix, "LICENSE_PYTHON.txt"))
    if not (texts := tuple(filter(Path.is_file, places))):
        sys.exit(f"error: Python's licence is not at {places[0]}.")
    return Part("Python", f"version {platform.python_version()}", texts)


def _conda_files() -> Iterator[tuple[Path, Part]]:
    """Where Python came from conda, each library that it uses is a package, whose licence is not in Python's."""
    for path in Path(sys.base_prefix, "conda-meta").glob("*.json"):
        record = json.loads(path.read_bytes())
        texts = tuple(filter(Path.is_file, Path(record["extracted_package_dir"], "info/licenses").rglob("*")))
        if record["name"] != "python" and texts:
            part = Part(record["name"], f"version {record['version']}, from conda-forge", texts)
            yield from ((Path(sys.base_prefix, file), part) for file in record["files"])


def _system_package(library: Path) -> Part | None:
    """The package of Debian, Fedora or Homebrew that a library came from."""
    real = library.resolve()
    texts: list[Path] = []
    name = about = ""
    if "Cellar" in real.parts:
        keg = Path(*real.parts[: real.parts.index("Cellar") + 3])
        name, about = keg.parent.name, f"version {keg.name}, from Homebrew"
        texts = [path for path in keg.iterdir() if _LICENCE_NAME.search(path.name)]
    # dpkg knows a file of /usr/lib by that name or by its older name in /lib.
    elif found := _ask("dpkg-query", "--search", f"*{str(real).removeprefix('/usr')}"):
        name = found.split(":")[0]
        about = _ask("dpkg-query", "--show", "--showformat=version ${Version}, from the system", found.split(": ")[0])
        if (notice := Path("/usr/share/doc", name, "copyright")).is_file():
            cited = set(re.findall(r"/usr/share/common-licenses/[\w.-]*\w", notice.read_text("utf-8", "replace")))
            texts = [notice, *map(Path, sorted(cited))]
    elif name := _ask("rpm", "--query", "--queryformat=%{NAME}", "--file", str(real)):
        about = _ask("rpm", "--query", "--queryformat=version %{VERSION}, from the system", "--file", str(real))
        texts = list(map(Path, _ask("rpm", "--query", "--licensefiles", name).splitlines()))
    texts = list(filter(Path.is_file, texts))
    return Part(name, about, tuple(texts)) if texts else None


def _ask(*command: str) -> str:
    if not shutil.which(command[0]):
        return ""
    done = subprocess.run(command, capture_output=True, text=True)
    return "" if done.returncode else done.stdout.strip()
