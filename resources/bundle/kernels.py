"""Compiling the kernels that the bundle comes with."""

import hashlib
import runpy
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

from resources.bundle import kernel_cache
from resources.bundle.layout import ROOT


def build_name() -> str:
    """A name that changes with anything that the compiled code depends on."""
    digest = hashlib.sha256(" ".join([sys.version, *map(version, ("numba", "llvmlite", "numpy"))]).encode())
    for path in sorted((ROOT / "studio").rglob("*.py")):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:16]


def precompile(parent: Path) -> None:
    """Leave one folder in `parent`, which is named for this build and holds its kernels."""
    folder = parent / build_name()
    if not (folder / "complete").exists():
        shutil.rmtree(parent, ignore_errors=True)
        # numba reads its settings as it is imported, so this needs a new process.
        subprocess.run([sys.executable, "-m", __name__, folder], cwd=ROOT, check=True)
        (folder / "complete").touch()


if __name__ == "__main__":
    kernel_cache.use(Path(sys.argv[1]))
    runpy.run_module("studio.project.warm_up", run_name="__main__")
