"""Where the bundle starts. It makes up for the ways in which a bundle differs from an installed Python."""

import ctypes.util
import os
import sys
from pathlib import Path

from resources.bundle import kernel_cache
from studio.cli.main import main
from studio.models.runtime.child import serve
from studio.models.runtime.messages import CHILD_OPTION
from studio.ui.app import is_under_wine

_NOT_SUPPORTED, _MORE_DATA = 50, 234  # Windows's codes for these errors.


def open_missing_streams() -> None:
    """A Windows program without a console has no standard streams, and their descriptors lead to no file."""
    for descriptor, (name, mode) in enumerate((("stdin", "r"), ("stdout", "w"), ("stderr", "w"))):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, mode, encoding="utf-8"))  # noqa: SIM115
            os.dup2(getattr(sys, name).fileno(), descriptor)


def restore_environment() -> None:
    """The programs that we start, such as the file manager, must load the system's libraries and not ours."""
    if sys.platform == "linux":
        os.environ.pop("LD_LIBRARY_PATH", None)
        if original := os.environ.pop("LD_LIBRARY_PATH_ORIG", None):
            os.environ["LD_LIBRARY_PATH"] = original
    for name in ("QT_PLUGIN_PATH", "QML2_IMPORT_PATH"):
        os.environ.pop(name, None)
    # If one of them starts this program again, it must then set its own environment up afresh.
    os.environ["PYINSTALLER_RESET_ENVIRONMENT"] = "1"


def prefer_own_portaudio(folder: Path) -> None:
    """On Linux sounddevice asks `find_library` for PortAudio, and that knows only the system's libraries."""
    find_library = ctypes.util.find_library
    if own := next(folder.glob("libportaudio.so*"), None):
        ctypes.util.find_library = lambda name: str(own) if name == "portaudio" else find_library(name)


def make_up_for_wine() -> None:
    """Wine 8 aborts a program that calls CopyFile2, and cannot give a long path's final name. Python needs neither."""
    if not is_under_wine():
        return
    vars(sys.modules["_winapi"]).pop("CopyFile2", None)
    final_name = vars(os.path)["_getfinalpathname"]

    def if_it_fits(path: str) -> str:
        try:
            return final_name(path)
        except OSError as error:
            if getattr(error, "winerror", 0) == _MORE_DATA:
                raise OSError(0, error.strerror, path, _NOT_SUPPORTED) from None
            raise

    vars(os.path)["_getfinalpathname"] = if_it_fits


if __name__ == "__main__":
    internal = Path(vars(sys)["_MEIPASS"])
    open_missing_streams()
    restore_environment()
    make_up_for_wine()
    prefer_own_portaudio(internal)
    if sys.argv[1:2] == [CHILD_OPTION]:
        serve(sys.argv[2])
    kernel_cache.use(kernel_cache.writable_copy(next(internal.glob("kernels/[0-9a-f]*"))))
    sys.exit(main())
