"""The bundle's recipe, with stand-ins for PyInstaller, Windows and macOS. Two benchmarks try real bundles."""

import ctypes.util
import json
import os
import plistlib
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path
from unittest.mock import MagicMock

import av
import numpy as np
import pytest
from PySide6.QtGui import QImage, QImageReader

from resources.bundle import archives, associations, contents, freeze, icons, kernel_cache, launch, licences, notices
from studio.folders import user_folder
from tests.support.sounds import ROOT


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    icons.draw((folder := tmp_path_factory.mktemp("build")) / "icons")
    (folder / "associations.nsh").write_text(associations.installer_macros())
    return folder


@pytest.mark.parametrize("name", ["icon.ico", "icon.icns"])
def test_the_icons_show_the_drawing(build, name):
    reader = QImageReader(str(build / "icons" / name))
    sizes = [reader.read() for index in range(reader.imageCount()) if reader.jumpToImage(index)]
    picture = max(sizes, key=QImage.width).scaled(64, 64)
    assert picture.pixelColor(0, 0).alpha() < 50
    assert picture.pixelColor(32, 20).red() > 200 > picture.pixelColor(32, 42).red()


def frozen_for(system, monkeypatch):
    tools = MagicMock()
    for name in ("building.build_main", "utils.hooks", "utils.win32.versioninfo"):
        monkeypatch.setitem(sys.modules, f"PyInstaller.{name}", tools)
    monkeypatch.setattr(licences, "gather", lambda sources, folder: [folder / "README.txt"])
    freeze.freeze(system)
    return tools, {call.kwargs["name"]: call.kwargs for call in tools.EXE.call_args_list}


def test_windows_gets_one_program_with_a_console_and_one_without(monkeypatch):
    tools, programs = frozen_for("win32", monkeypatch)
    assert {name: each["console"] for name, each in programs.items()} == {"unmix-studio": True, "Unmix Studio": False}
    assert all(each["icon"].endswith(".ico") for each in programs.values())
    assert not tools.BUNDLE.called


def test_macos_gets_an_application_that_owns_projects_and_offers_to_open_songs(monkeypatch):
    tools, _ = frozen_for("darwin", monkeypatch)
    plist = plistlib.loads(plistlib.dumps(tools.BUNDLE.call_args.kwargs["info_plist"]))
    projects, songs = plist["CFBundleDocumentTypes"]
    (declared,) = plist["UTExportedTypeDeclarations"]
    assert projects["LSItemContentTypes"] == [declared["UTTypeIdentifier"]]
    assert declared["UTTypeTagSpecification"] == {"public.filename-extension": ["unmix"]}
    assert "mp3" in songs["CFBundleTypeExtensions"] and songs["LSHandlerRank"] == "Alternate"
    assert plist["NSMicrophoneUsageDescription"]


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "unmix-studio" / "_internal").mkdir(parents=True)
    (folder / "library").write_text("a library")
    (folder.parent / "unmix-studio").touch(0o755)
    return folder.parent


@pytest.mark.skipif(not shutil.which("makensis"), reason="NSIS is not installed")
def test_windows_gets_a_zip_file_and_an_installer(folder, build):
    archive, installer = archives.pack("win32", folder, build)
    with zipfile.ZipFile(archive) as packed:
        assert packed.read("unmix-studio/_internal/library") == b"a library"
    assert installer.read_bytes().startswith(b"MZ")


@pytest.mark.skipif(os.name != "posix", reason="it needs links and permissions")
def test_the_linux_archive_keeps_links_and_permissions(folder):
    (folder / "_internal" / "link").symlink_to("library")
    with tarfile.open(*archives.pack("linux", folder)) as packed:
        assert packed.getmember("unmix-studio/_internal/link").linkname == "library"
        assert packed.getmember("unmix-studio/unmix-studio").mode & 0o100


def test_what_is_imported_by_name_is_included_and_the_recipe_is_not():
    assert {"studio.cli.separate", "studio.ui.app", "scipy.fft"} <= set(contents.hidden_imports())
    places = {f"{place}/{path.name}" for path, place in contents.own_files()}
    assert {"studio/docs/guide.md", "studio/resources/theme.qss", "studio/resources/icons/play.svg"} <= places
    assert not [place for place in places if place.endswith(".py") or "/bundle/" in place]


def test_a_library_goes_with_the_last_plugin_that_needed_it(monkeypatch):
    links = {
        "PySide6/Qt/plugins/platforms/libqxcb.so": {"libxcb-cursor.so.0", "libstdc++.so.6"},
        "PySide6/Qt/plugins/platformthemes/libqgtk3.so": {"libgtk-3.so.0", "libxcb-cursor.so.0"},
        "libxcb-cursor.so.0": {"libxcb-image.so.0"},
        "libgtk-3.so.0": {"libpango-1.0.so.0"},
        "libportaudio.so.2": {"libasound.so.2"},
        **{name: set() for name in ("libxcb-image.so.0", "libpango-1.0.so.0", "libasound.so.2", "libstdc++.so.6")},
    }
    monkeypatch.setattr(contents, "linked_by", links.get)
    kept = contents.without_unused([(name, name, "BINARY") for name in links], "linux")
    assert {Path(name).name for name, _, _ in kept} == {
        *("libqxcb.so", "libxcb-cursor.so.0", "libxcb-image.so.0", "libportaudio.so.2")
    }


def test_windows_gets_only_the_newest_visual_cpp_runtime(monkeypatch, tmp_path):
    versions = {"PySide6/MSVCP140.dll": "14.36", "python/msvcp140.dll": "14.51", "numpy.libs/msvcp140-a4.dll": "14.40"}
    for name, version in versions.items():
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text(version)
    monkeypatch.setattr(sys, "base_prefix", str(tmp_path / "python"))
    monkeypatch.setenv("SYSTEMROOT", str(tmp_path))
    monkeypatch.setattr(contents, "version_of", Path.read_text)
    found = [(name, str(tmp_path / name), "BINARY") for name in versions if not name.startswith("python")]
    kept = {name: Path(source).read_text() for name, source, _ in contents.without_unused(found, "win32")}
    assert kept == {"msvcp140.dll": "14.51", "numpy.libs/msvcp140-a4.dll": "14.40"}


def test_every_library_in_ffmpegs_wheel_has_a_licence_and_a_stranger_stops_the_build(monkeypatch, tmp_path):
    monkeypatch.setattr(licences, "_BOOTLOADER", "pytest")
    monkeypatch.setattr(notices, "BUILD", tmp_path)
    monkeypatch.setattr(notices, "_COMMON_LICENCES", tmp_path)
    monkeypatch.setattr(notices, "_from_package", lambda name: f"The text of {name}".encode())
    package = Path(av.__file__).parent
    sources = [Path(np.__file__), *package.with_name("av.libs").glob("*"), *package.glob(".dylibs/*")]
    licences.gather(sources, folder := tmp_path / "licences")
    assert (folder / "x264" / "GPL-2.txt").read_text() == "The text of GPL-2"
    assert any((folder / "numpy").iterdir()) and any((folder / "Python").iterdir())
    (stranger := tmp_path / "libstranger.so").touch()
    with pytest.raises(SystemExit, match="libstranger"):
        licences.gather([stranger], folder)


def test_a_library_of_condas_python_has_its_own_packages_licence(monkeypatch, tmp_path):
    for name in ("python/conda-meta", "python/Library/bin", "cache/info/licenses"):
        (tmp_path / name).mkdir(parents=True)
    (tmp_path / "cache/info/licenses/LICENSE").write_text("libffi's terms")
    record = {"name": "libffi", "version": "3.7", "files": ["Library/bin/ffi-8.dll"]}
    record["extracted_package_dir"] = str(tmp_path / "cache")
    (tmp_path / "python/conda-meta/libffi.json").write_text(json.dumps(record))
    (tmp_path / "python/LICENSE_PYTHON.txt").touch()
    (library := tmp_path / "python/Library/bin/ffi-8.dll").touch()
    monkeypatch.setattr(licences, "_BOOTLOADER", "pytest")
    monkeypatch.setattr(sys, "base_prefix", str(tmp_path / "python"))
    licences.gather([library], tmp_path / "licences")
    assert (tmp_path / "licences/libffi/LICENSE").read_text() == "libffi's terms"


KERNEL = """
import sys
from pathlib import Path
from resources.bundle import kernel_cache, launch

assert "numpy" not in sys.modules
folder = Path(sys.argv[1])
kernel_cache.use(folder if sys.argv[2] == "build" else kernel_cache.writable_copy(folder))
from doubling import double

print(double(2), len(double.stats.cache_hits))
"""


def test_kernels_compiled_by_the_build_are_loaded_after_the_program_has_moved(tmp_path):
    def start(place, role):
        (tmp_path / place).mkdir()
        source = "from studio.dsp.compiled import kernel\n@kernel\ndef double(x): return 2 * x"
        (tmp_path / place / "doubling.py").write_text(source)
        environment = {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, (ROOT, tmp_path / place)))}
        return subprocess.check_output([sys.executable, "-c", KERNEL, tmp_path / "1234", role], env=environment).split()

    assert start("built", "build") == [b"4", b"0"]
    assert start("installed", "run") == [b"4", b"1"]


def test_the_kernels_of_an_older_build_are_removed_and_an_unusable_cache_is_no_obstacle(monkeypatch, tmp_path):
    monkeypatch.setenv("UNMIX_STUDIO_HOME", str(tmp_path / "home"))
    for name in ("old", "new"):
        (tmp_path / name / "module").mkdir(parents=True)
        (tmp_path / name / "module" / "kernel").write_text(name)
        copy = kernel_cache.writable_copy(tmp_path / name)
    assert list((user_folder("cache") / "kernels").iterdir()) == [copy]
    monkeypatch.setenv("UNMIX_STUDIO_HOME", str(copy / "module" / "kernel"))
    assert (kernel_cache.writable_copy(tmp_path / "new") / "module" / "kernel").read_text() == "new"


def test_the_launcher_gives_other_programs_their_own_libraries_and_us_our_portaudio(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "platform", "linux")
    monkeypatch.setattr(os, "environ", {"LD_LIBRARY_PATH": "ours:theirs", "LD_LIBRARY_PATH_ORIG": "theirs"})
    monkeypatch.setattr(ctypes.util, "find_library", lambda name: f"the system's {name}")
    (own := tmp_path / "libportaudio.so.2").touch()
    launch.restore_environment()
    launch.prefer_own_portaudio(tmp_path)
    assert os.environ["LD_LIBRARY_PATH"] == "theirs"
    assert [ctypes.util.find_library(name) for name in ("portaudio", "c")] == [str(own), "the system's c"]


def test_a_program_without_a_console_can_still_print_and_so_can_its_libraries():
    script = "import os, sys; from resources.bundle import launch; os.close(0); os.close(2); sys.stderr = None; "
    script += "launch.open_missing_streams(); print(sys.stderr.write('é'), os.write(2, b'ab'))"
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT).split() == [b"1", b"2"]
