"""Packing the bundle into the one file that a user downloads. It needs only the standard library."""

import os
import shutil
import subprocess
import sysconfig
import tarfile
from pathlib import Path

from resources.bundle.layout import FOLDER, NAME, RECIPE, WORK, megabytes
from studio.version import __version__


def pack(system: str, folder: Path = FOLDER, work: Path = WORK) -> list[Path]:
    """Write the archive beside the folder, and on Windows an installer too. `system` is a value of `sys.platform`."""
    stem = _stem(folder, sysconfig.get_platform())
    if system == "darwin":
        # Unlike Python's zipfile, ditto keeps the links and signatures of an application.
        application = folder.with_name(f"{NAME}.app")
        subprocess.run(["ditto", "-c", "-k", "--keepParent", application, f"{stem}.zip"], check=True)
        return [Path(f"{stem}.zip")]
    if system == "win32":
        return [Path(shutil.make_archive(stem, "zip", folder.parent, folder.name)), *installer(folder, work)]
    with tarfile.open(f"{stem}.tar.gz", "w:gz", compresslevel=6) as tar:
        tar.add(folder, folder.name, filter=_without_owner)
    return [Path(f"{stem}.tar.gz")]


def _stem(folder: Path, platform: str) -> str:
    return str(folder.with_name(f"unmix-studio-{__version__}-{platform}"))


def _without_owner(entry: tarfile.TarInfo) -> tarfile.TarInfo:
    entry.uid = entry.gid = 0
    entry.uname = entry.gname = ""
    return entry


def installer(folder: Path, work: Path) -> list[Path]:
    """The installer for a Windows bundle, if NSIS is here. `work` holds the icons and the file associations."""
    usual_place = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    if not (makensis := shutil.which("makensis") or shutil.which("makensis", path=usual_place)):
        print("NSIS is not installed, so there is no installer. The zip file works, but makes no file associations.")
        return []
    output = Path(f"{_stem(folder, 'win-amd64')}-setup.exe")
    values = {
        "VERSION": __version__,
        "FOLDER": folder,
        "KILOBYTES": round(megabytes(folder) * 1e6 / 1024),
        "ICON": work / "icons" / "icon.ico",
        "MACROS": work / "associations.nsh",
        "OUTPUT": output,
    }
    defines = [f"-D{name}={value}" for name, value in values.items()]
    subprocess.run([makensis, "-V2", "-WX", *defines, RECIPE / "installer.nsi"], check=True)
    return [output]
