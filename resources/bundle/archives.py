"""Packing the bundle into the one file that a user downloads."""

import os
import shutil
import subprocess
import sysconfig
import tarfile
from pathlib import Path

from resources.bundle import associations
from resources.bundle.layout import BUILD, FOLDER, NAME, RECIPE
from studio.version import __version__


def pack(system: str, folder: Path = FOLDER, build: Path = BUILD) -> list[Path]:
    """Write the archive beside the folder, and on Windows an installer too. `system` is a value of `sys.platform`."""
    stem = f"{folder}-{__version__}-{sysconfig.get_platform()}"
    if system == "darwin":
        # Unlike Python's zipfile, ditto keeps the links and signatures of an application.
        application = folder.with_name(f"{NAME}.app")
        subprocess.run(["ditto", "-c", "-k", "--keepParent", application, f"{stem}.zip"], check=True)
        return [Path(f"{stem}.zip")]
    if system == "win32":
        archive = Path(shutil.make_archive(stem, "zip", folder.parent, folder.name))
        return [archive, *_installer(folder, build, Path(f"{stem}-setup.exe"))]
    with tarfile.open(f"{stem}.tar.gz", "w:gz", compresslevel=6) as tar:
        tar.add(folder, folder.name, filter=_without_owner)
    return [Path(f"{stem}.tar.gz")]


def _without_owner(entry: tarfile.TarInfo) -> tarfile.TarInfo:
    entry.uid = entry.gid = 0
    entry.uname = entry.gname = ""
    return entry


def _installer(folder: Path, build: Path, output: Path) -> list[Path]:
    usual_place = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    if not (makensis := shutil.which("makensis") or shutil.which("makensis", path=usual_place)):
        print("NSIS is not installed, so there is no installer. The zip file works, but makes no file associations.")
        return []
    macros = build / "associations.nsh"
    macros.write_text(associations.installer_macros(), encoding="utf-8")
    icon = build / "icons" / "icon.ico"
    values = {"VERSION": __version__, "FOLDER": folder, "ICON": icon, "MACROS": macros, "OUTPUT": output}
    defines = [f"-D{name}={value}" for name, value in values.items()]
    subprocess.run([makensis, "-V2", "-WX", *defines, RECIPE / "installer.nsi"], check=True)
    return [output]
