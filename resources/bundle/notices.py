"""The licence texts that wheels leave out. They are taken from Debian 12's packages of the same libraries.

`python3 -m resources.bundle.notices` fills `build/notices` with all of them, for a build on another system.
"""

import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from resources.bundle.layout import BUILD, RECIPE

_COMMON_LICENCES = Path("/usr/share/common-licenses")


def table() -> dict[str, dict]:
    return tomllib.loads((RECIPE / "notices.toml").read_text("utf-8"))


def text(name: str) -> Path:
    """The file with a common licence, such as GPL-3, or with the copyright notices of a Debian package."""
    kept = BUILD / "notices" / f"{name}.txt"
    if not kept.is_file():
        common = _COMMON_LICENCES / name
        content = common.read_bytes() if common.is_file() else _from_package(name)
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_bytes(content)
    return kept


def _from_package(name: str) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        download = ["apt-get", "download", name]
        if shutil.which("apt-get") and not subprocess.run(download, cwd=folder, capture_output=True).returncode:
            subprocess.run(["dpkg-deb", "--extract", *Path(folder).glob("*.deb"), folder], check=True)
            return Path(folder, "usr/share/doc", name, "copyright").read_bytes()
    sys.exit(
        f"error: The licence text {name} could not be fetched. On Debian 12, run `apt-get update` and "
        "`python3 -m resources.bundle.notices`, and copy build/notices here."
    )


def fetch_all() -> list[Path]:
    return [text(each) for each in sorted({name for entry in table().values() for name in entry["texts"]})]


if __name__ == "__main__":
    print(*fetch_all(), sep="\n")
