"""What PyInstaller is asked to build on each system."""

from importlib import import_module
from pathlib import Path
from typing import Any

from resources.bundle import associations, contents, licences
from resources.bundle.layout import FOLDER, NAME, RECIPE, ROOT, WORK
from studio.version import __version__


def _version_resource() -> Any:
    """The name and version that Windows shows under "Open with", in the Task Manager and in a file's properties."""
    info: Any = import_module("PyInstaller.utils.win32.versioninfo")
    numbers = (*map(int, __version__.split(".")[:3]), 0)
    texts = {"FileDescription": NAME, "ProductName": NAME, "FileVersion": __version__, "ProductVersion": __version__}
    english = info.StringTable("040904B0", [info.StringStruct(*item) for item in texts.items()])
    languages = info.VarFileInfo([info.VarStruct("Translation", [0x0409, 0x04B0])])
    return info.VSVersionInfo(info.FixedFileInfo(numbers, numbers), [info.StringFileInfo([english]), languages])


def freeze(system: str) -> None:
    """Call this from the spec file. `system` is a value of `sys.platform`."""
    tools: Any = import_module("PyInstaller.building.build_main")
    found = tools.Analysis(
        [str(RECIPE / "launch.py")],
        pathex=[str(ROOT)],
        binaries=list(contents.plugins()),
        datas=[(str(source), folder) for source, folder in contents.own_files()] + contents.package_files(),
        hiddenimports=contents.hidden_imports(),
        excludes=list(contents.UNUSED_MODULES),
    )
    binaries = contents.without_unused(found.binaries, system)
    datas = contents.without_unused_data(found.datas, binaries)
    sources = [Path(source) for _, source, kind in (*found.pure, *binaries, *datas) if kind != "SYMLINK" and source]
    for text in licences.gather(sources, WORK / "licences"):
        datas.append((str(text.relative_to(WORK)), str(text), "DATA"))
    modules = tools.PYZ(found.pure)
    icon = {"win32": str(WORK / "icons" / "icon.ico"), "darwin": str(WORK / "icons" / "icon.icns")}.get(system)
    looks = {"icon": icon, "version": _version_resource() if system == "win32" else None}

    def program(name: str, *, console: bool) -> Any:
        return tools.EXE(modules, found.scripts, exclude_binaries=True, name=name, console=console, **looks)

    programs = [program("unmix-studio", console=system != "darwin")]
    if system == "win32":  # There a program either always opens a console or cannot print, so there is one of each.
        programs.append(program(NAME, console=False))
    folder = tools.COLLECT(*programs, binaries, datas, name=FOLDER.name)
    if system == "darwin":
        tools.BUNDLE(
            folder,
            name=f"{NAME}.app",
            icon=icon,
            version=__version__,
            bundle_identifier=associations.IDENTIFIER,
            info_plist=associations.info_plist(),
        )
