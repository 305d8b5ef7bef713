"""Where the bundle keeps numba's compiled kernels. This runs as the bundle starts, before numpy may load.

Compiling them all takes many seconds, so the bundle comes with them compiled. They are copied to the user's cache,
where numba can add any that this computer still needs. numba's own cache would not do: it depends on the exact
processor and on where the program lies, and it tries to write inside the bundle.
"""

import atexit
import os
import platform
import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

from studio.folders import user_folder

# The x86-64-v3 level, which Intel's main processors have met since 2013, and AMD's since 2015.
_X86_FEATURES = ("avx", "avx2", "bmi", "bmi2", "f16c", "fma", "lzcnt", "movbe", "xsave")


class Locator:
    """What numba asks of a cache locator. Each build has a folder of its own, so an entry is never out of date."""

    folder: Path

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._function, self._py_file = function, file

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> Self:
        return cls(function, file)

    def get_cache_path(self) -> str:
        return str(self.folder / self._function.__module__)

    def ensure_cache_path(self) -> None:
        os.makedirs(self.get_cache_path(), exist_ok=True)

    def get_source_stamp(self) -> str:
        return self.folder.name

    def get_disambiguator(self) -> str:
        return str(self._function.__code__.co_firstlineno)


def common_processor() -> tuple[str, str] | None:
    """LLVM's name and features for the kind of processor that the kernels are compiled for, if this is one."""
    if platform.machine().lower() in ("arm64", "aarch64") and "AMD64" not in platform.python_compiler():
        return "generic", "+neon"
    from llvmlite import binding

    features = binding.get_host_cpu_features()
    return ("x86-64-v3", "+avx2,+fma") if all(map(features.get, _X86_FEATURES)) else None


def use(folder: Path) -> None:
    """Make numba keep its kernels in this folder. Call it before numba is imported."""
    Locator.folder = folder
    os.environ["NUMBA_CACHE_LOCATOR_CLASSES"] = f"{__name__}.{Locator.__name__}"
    if processor := common_processor():
        os.environ["NUMBA_CPU_NAME"], os.environ["NUMBA_CPU_FEATURES"] = processor


def writable_copy(shipped: Path) -> Path:
    """The user's copy of the kernels that came with this build. The copies of other builds are removed."""
    copy = user_folder("cache") / "kernels" / shipped.name
    try:
        if not copy.is_dir():
            for other in copy.parent.glob("*"):
                if not other.name.startswith(copy.name):
                    shutil.rmtree(other, ignore_errors=True)
            _copy(shipped, copy)
        (copy / "writable").write_bytes(b"")
    except OSError:
        copy = Path(tempfile.mkdtemp(prefix="unmix-studio-")) / shipped.name
        atexit.register(shutil.rmtree, copy.parent, ignore_errors=True)
        _copy(shipped, copy)
    return copy


def _copy(shipped: Path, copy: Path) -> None:
    """All or nothing, and without the permissions of a bundle that may be read-only."""
    partial = copy.with_name(f"{copy.name}.{os.getpid()}")
    try:
        for path in shipped.glob("*/*"):
            (partial / path.parent.name).mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, partial / path.relative_to(shipped))
        partial.rename(copy)
    except OSError:
        shutil.rmtree(partial, ignore_errors=True)
        if not copy.is_dir():  # If it is, another start of the program got there first.
            raise
