"""`python3 run.py bundle` runs this, to build dist/unmix-studio/ and an archive of it."""

import shutil
import subprocess
import sys

from resources.bundle import archives, icons, kernels
from resources.bundle.layout import BUILD, DIST, FOLDER, RECIPE, ROOT, megabytes


def build() -> None:
    print("Compiling the kernels", flush=True)
    kernels.precompile(BUILD / "kernels")
    icons.draw(BUILD / "icons")
    print("Collecting the program and its libraries", flush=True)
    options = ["--noconfirm", "--clean", "--log-level=WARN", f"--distpath={DIST}", f"--workpath={BUILD / 'work'}"]
    subprocess.run([sys.executable, "-m", "PyInstaller", *options, RECIPE / "unmix-studio.spec"], cwd=ROOT, check=True)
    shutil.move(FOLDER / "_internal" / "licences", FOLDER)
    # A bundle that cannot start is not worth packing.
    subprocess.run([FOLDER / "unmix-studio", "methods"], stdout=subprocess.DEVNULL, check=True)
    print("Packing the archive", flush=True)
    for path in (FOLDER, *archives.pack(sys.platform)):
        print(f"{path.relative_to(ROOT)}: {megabytes(path):.0f} MB")
    print("Before you hand these on, read what docs/install.md says of their licences.")


if __name__ == "__main__":
    if sys.argv[1:]:
        sys.exit("error: `run.py bundle` takes no arguments. docs/install.md says what it builds.")
    try:
        build()
    except subprocess.CalledProcessError:
        sys.exit("error: The bundle could not be built. The reason is above.")
