"""`python3 run.py bundle` runs this, to build a folder in dist/ and pack it. With --unpacked it stops at the folder."""

import os
import shutil
import subprocess
import sys
from importlib.util import find_spec

from resources.bundle import archives, associations, icons, kernels
from resources.bundle.layout import DIST, FOLDER, RECIPE, ROOT, WORK, announce


def silence_telemetry() -> None:
    """PyInstaller imports the packages that it collects, and two of them would report that to their makers."""
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    if find_spec("openvino_telemetry"):
        subprocess.run([sys.executable, "-m", "pip", "uninstall", "--quiet", "--yes", "openvino-telemetry"], check=True)


def build() -> None:
    silence_telemetry()
    print("Compiling the kernels", flush=True)
    kernels.precompile(WORK / "kernels")
    icons.draw(WORK / "icons")
    (WORK / "associations.nsh").write_text(associations.installer_macros(), encoding="utf-8")
    print("Collecting the program and its libraries", flush=True)
    options = ["--noconfirm", "--clean", "--log-level=WARN", f"--distpath={DIST}", f"--workpath={WORK / 'work'}"]
    subprocess.run([sys.executable, "-m", "PyInstaller", *options, RECIPE / "unmix-studio.spec"], cwd=ROOT, check=True)
    shutil.move(FOLDER / "_internal" / "licences", FOLDER)
    # A bundle that cannot start is not worth packing.
    subprocess.run([FOLDER / "unmix-studio", "methods"], stdout=subprocess.DEVNULL, check=True)


if __name__ == "__main__":
    if sys.argv[1:] not in ([], ["--unpacked"]):
        sys.exit(
            "error: `run.py bundle` takes --windows or --unpacked, or neither. docs/install.md says what it builds."
        )
    try:
        build()
        if not sys.argv[1:]:
            print("Packing the archive", flush=True)
            announce(FOLDER, *archives.pack(sys.platform))
    except subprocess.CalledProcessError:
        sys.exit("error: The bundle could not be built. The reason is above.")
