"""What the bundle holds beyond what PyInstaller finds, and what it leaves out."""

import os
import re
import sys
from collections.abc import Iterator
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path, PurePath

from resources.bundle.layout import RECIPE, ROOT, WORK

# PyInstaller's name for a file in the bundle, where it comes from or what it links to, and its kind.
Entry = tuple[str, str, str]

UNUSED_MODULES = (
    *("PIL", "elftools", "pip", "setuptools", "pkg_resources", "pygments", "pytest"),
    *("tkinter", "readline", "curses", "sqlite3", "dbm"),
    *("onnx.reference", "onnx.backend", "onnxruntime.tools", "onnxruntime.transformers", "onnxruntime.quantization"),
    *("openvino_telemetry", "openvino.tools", "openvino.frontend.pytorch", "openvino.frontend.jax"),
    *("PySide6.QtNetwork", "PySide6.QtTest", "PySide6.QtUiTools", "numba.np.ufunc.tbbpool", "numba.np.ufunc.omppool"),
)
_UNUSED_FILES = re.compile(
    r"""
    /translations/
    | /plugins/(egldeviceintegrations|generic|networkinformation|tls|xcbglintegrations|wayland-graphics[^/]*)/
    | /plugins/.*q(eglfs|linuxfb|minimal|vkkhrdisplay|vnc|gtk3|tvirtualkeyboard|direct2d|pdf|tga|tiff|wbmp|webp)
    | /opengl32sw\.dll
    | /libportaudio.*-asio\.dll  # ASIO has terms of its own.
    | openvino_(intel_[gn]pu|auto|hetero|tensorflow|pytorch|paddle|jax|gguf|c\.) | py_(tensorflow|pytorch|jax)_frontend
    | ^pyqtgraph/colors/maps/(CET|PAL)
    | (^|/)(api-ms-win-|ucrtbase\.dll)  # They are part of Windows 10.
    """,
    re.VERBOSE,
)
# Every Linux desktop has these. Its drivers, sound plugins, fonts and settings work with its own copies, and may not
# work with ours.
_DESKTOP_LIBRARIES = re.compile(
    r"lib(asound|mvec|stdc\+\+|gcc_s|z|expat|fontconfig|freetype|X11|X11-xcb|dbus-1|(glib|gthread)-2\.0)\.so"
)
VISUAL_CPP_RUNTIME = re.compile(r"(concrt|msvcp|vcomp|vcruntime)140\w*\.dll", re.IGNORECASE)


def _own_modules() -> list[Path]:
    return sorted((ROOT / "studio").rglob("*.py"))


def hidden_imports() -> list[str]:
    """The modules that are imported by name, or on first use as scipy's are, where PyInstaller cannot see it."""
    names = {".".join(path.relative_to(ROOT).with_suffix("").parts) for path in _own_modules()}
    for path in _own_modules():
        names.update(re.findall(r"\bscipy\.[a-z]+", path.read_text("utf-8")))
    return sorted(name.removesuffix(".__init__") for name in names - {"studio.__main__"})


def own_files() -> Iterator[tuple[Path, str]]:
    """Each file or folder, with its folder in the bundle. The places are those of the wheel."""
    for name in ("resources", "docs"):
        for path in sorted((ROOT / name).rglob("*")):
            if path.is_file() and RECIPE not in path.parents and path.suffix not in (".py", ".pyc"):
                yield path, f"studio/{path.parent.relative_to(ROOT).as_posix()}"
    yield WORK / "kernels", "kernels"


def package_files() -> list[tuple[str, str]]:
    """What swift-f0 reads as it runs: its network, and its own version."""
    hooks = import_module("PyInstaller.utils.hooks")
    return [*hooks.collect_data_files("swift_f0"), *hooks.copy_metadata("swift-f0")]


def plugins() -> Iterator[tuple[str, str]]:
    """The libraries that the runtimes load by name, each with its folder in the bundle. Not every system has them."""
    if spec := find_spec("onnxruntime_ep_webgpu"):
        for path in sorted(Path(str(spec.origin)).parent.iterdir()):
            if path.suffix in (".so", ".dll", ".dylib"):
                yield str(path), spec.name
    if spec := find_spec("openvino"):
        for path in sorted(Path(str(spec.origin)).parent.glob("libs/*")):
            if re.search(r"openvino_(intel_cpu_plugin|onnx_frontend|ir_frontend)|tbb(malloc|bind[_0-9]*)\.", path.name):
                yield str(path), "openvino/libs"


def _is_unused(name: str) -> bool:
    return bool(_UNUSED_FILES.search(name.replace("\\", "/")) or _DESKTOP_LIBRARIES.match(name))


def linked_by(path: str) -> set[str]:
    """The names of the libraries that a Linux binary itself asks for."""
    elf = import_module("elftools.elf.elffile")
    with open(path, "rb") as file:
        sections = elf.ELFFile(file).iter_sections("SHT_DYNAMIC")
        return {tag.needed for section in sections for tag in section.iter_tags("DT_NEEDED")}


def version_of(library: Path) -> tuple[int, ...]:
    """The version that a Windows library gives for itself."""
    found = getattr(import_module("pefile").PE(data=library.read_bytes()), "VS_FIXEDFILEINFO", None)
    return (found[0].FileVersionMS, found[0].FileVersionLS) if found else ()


def _with_newest_runtime(binaries: list[Entry]) -> list[Entry]:
    """The binaries with one copy of each of Visual C++'s libraries, which is the newest on this computer.

    Several packages bring a copy. Windows loads only the first, and code that was built for a later one can crash.
    """
    others: list[Entry] = []
    copies: dict[str, list[Path]] = {}
    usual_folders = Path(sys.base_prefix), Path(os.environ.get("SYSTEMROOT", ""), "System32")
    for entry in binaries:
        if VISUAL_CPP_RUNTIME.fullmatch(name := Path(entry[1]).name.lower()):
            copies.setdefault(name, [folder / name for folder in usual_folders]).append(Path(entry[1]))
        else:
            others.append(entry)
    newest = {name: max(filter(Path.is_file, paths), key=version_of) for name, paths in copies.items()}
    return [*others, *((name, str(path), "BINARY") for name, path in newest.items())]


def without_unused(binaries: list[Entry], system: str) -> list[Entry]:
    """The binaries less those that we do not use. On Linux, a library that only they needed goes too."""
    kept = [entry for entry in binaries if not _is_unused(entry[0])]
    if system != "linux":
        return _with_newest_runtime(kept) if system == "win32" else kept

    def is_loaded_by_name(name: str, _: str, kind: str) -> bool:
        is_library = "/" not in name or name.startswith("PySide6/Qt/lib/")
        return kind == "EXTENSION" or not is_library or name.startswith(("libpython", "libportaudio"))

    needed: list[Entry] = []
    found = [entry for entry in kept if is_loaded_by_name(*entry)]
    while found:
        needed += found
        names = {name for _, source, _ in found for name in linked_by(source)}
        found = [entry for entry in kept if PurePath(entry[0]).name in names and entry not in needed]
    return needed


def without_unused_data(datas: list[Entry], binaries: list[Entry]) -> list[Entry]:
    """The other files less those that we do not use, and less the links to binaries that were left out."""
    kept = [entry for entry in datas if not _is_unused(entry[0])]
    held = {name for name, _, _ in (*binaries, *kept)}
    return [entry for entry in kept if entry[2] != "SYMLINK" or PurePath(entry[0]).parent.name or entry[1] in held]
