import gc
import hashlib
import os
import random
import shutil
import signal
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

import pytest
from filelock import FileLock
from msgspec.structs import replace

from studio.cli.main import main
from studio.models import speed, store
from studio.models.catalogue import CATALOGUE, PinnedFile
from studio.models.install import installing
from studio.models.install.fetching import MIRROR
from studio.models.runtime import process
from tests.support import machine, program, real_models, server, sounds

_machine = ExitStack()
_CARD = pytest.StashKey()


def pytest_configure(config):
    # A shell starts background jobs with Ctrl+C ignored, and the programs under test would inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    _machine.enter_context(machine.virtual_screen())
    if machine.HAS_SOUND_CARD:
        config.stash[_CARD] = card = _machine.enter_context(machine.SoundCard())
        os.environ.update(card.environment)


def pytest_unconfigure():
    _machine.close()


@pytest.fixture
def sound_card(pytestconfig):
    if _CARD not in pytestconfig.stash:
        pytest.skip("a virtual sound card needs PulseAudio")
    return pytestconfig.stash[_CARD]


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch, request):
    folder = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("UNMIX_STUDIO_HOME", str(folder))
    monkeypatch.setenv(MIRROR, "nowhere:")  # It is no address, so no test can reach a model's real site.
    if not request.node.get_closest_marker("measures_speed"):
        monkeypatch.setattr(speed, "gflops", lambda device: 100.0)  # Measuring it takes a second for each home.
    monkeypatch.setenv("HF_HUB_CACHE", str(folder / "hub"))
    yield folder
    process.end_idle()
    shutil.rmtree(folder, ignore_errors=True)


@pytest.fixture
def song(tmp_path):
    """Six seconds of the demo, all of them sung."""
    return sounds.write(tmp_path / "song.wav", sounds.mix(6, start=2))


class Result(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capfd):
    """Runs a command in this process. What libraries print is caught too."""

    def run(*words):
        capfd.readouterr()
        handler = signal.getsignal(signal.SIGTERM)
        try:
            status = main(list(map(str, words)))
        except SystemExit as leaving:
            status = leaving.code
        finally:
            signal.signal(signal.SIGTERM, handler)
        return Result(status, *capfd.readouterr())

    return run


def _installed_once(name, tmp_path_factory):
    """Once for a whole run, though that is shared between processes."""
    if kept := os.environ.get("TEST_MODELS"):  # A folder with a home for each model, which saves installing them.
        return Path(kept, name, "models")
    base = tmp_path_factory.getbasetemp()
    folder = (base.parent if os.environ.get("PYTEST_XDIST_WORKER") else base) / f"real-{name}"
    with FileLock(f"{folder}.lock"), pytest.MonkeyPatch.context() as patch, _needing_a_package():
        patch.setenv("UNMIX_STUDIO_HOME", str(folder))
        if not store.is_installed(name):
            real_models.install_real_model(name)
    return folder / "models"


@contextmanager
def _needing_a_package():
    try:
        yield
    except real_models.Unavailable as error:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(str(error))


@pytest.fixture(scope="session")
def spleeter_wheel():
    with _needing_a_package():
        return real_models.package("spleeter")


@pytest.fixture(scope="session")
def installed_models(tmp_path_factory):
    return _installed_once("spleeter", tmp_path_factory)


@pytest.fixture(scope="session")
def installed_htdemucs(tmp_path_factory):
    return _installed_once("htdemucs", tmp_path_factory)


@pytest.fixture(scope="session")
def installed_wav2vec2(tmp_path_factory):
    return _installed_once("wav2vec2", tmp_path_factory)


@pytest.fixture
def wav2vec2(installed_wav2vec2, home):
    """The real model, from the real hub."""
    shutil.copytree(installed_wav2vec2, home / "models", copy_function=os.link, dirs_exist_ok=True)


@pytest.fixture
def spleeter(installed_models, home):
    shutil.copytree(installed_models, home / "models", copy_function=os.link, dirs_exist_ok=True)


@pytest.fixture
def htdemucs(installed_htdemucs, home):
    """The real model, whose terms the tests accept. Each segment takes many seconds."""
    shutil.copytree(installed_htdemucs, home / "models", copy_function=os.link, dirs_exist_ok=True)


@pytest.fixture
def quick_htdemucs(home):
    """A stand-in for HT Demucs, whose vocals, drums and bass are a half, a quarter and an eighth of the mix."""
    return program.put_card("htdemucs", {"exact": {"0": program.stand_in_for_htdemucs()}})


@pytest.fixture
def mirror(home, monkeypatch):
    """A server on loopback, from which every model is fetched."""
    with server.serving() as running:
        monkeypatch.setenv(MIRROR, running.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        yield running


@pytest.fixture
def published(mirror, tmp_path, monkeypatch):
    """Puts a small file in place of HT Demucs's, in the catalogue and on the mirror, and gives its bytes."""
    data, card = random.Random(0).randbytes(500_000), CATALOGUE["htdemucs"]
    file = PinnedFile(card.files[0].name, len(data), hashlib.sha256(data).hexdigest())
    monkeypatch.setitem(CATALOGUE, card.name, replace(card, files=(file,)))

    def built(model, files, failure, job):
        assert [path.read_bytes() for path in files] == [data]
        job.report(1)
        return installing.Installed(program.put_card(card.name, {"exact": {"0": program.stand_in_for_htdemucs()}}), ())

    monkeypatch.setattr(installing, "_built", built)
    mirror.files[f"/{file.name}"] = data
    return data


@pytest.fixture
def full_disk():
    """Calling it makes every write past that many bytes of a file fail, as on a full disk."""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)

    class Limit:
        def __init__(self, size):
            self.size = size

        def __enter__(self):
            resource.setrlimit(resource.RLIMIT_FSIZE, (self.size, before[1]))

        def __exit__(self, *_):
            resource.setrlimit(resource.RLIMIT_FSIZE, before)

    return Limit


@pytest.fixture(scope="session")
def themed(qapp):
    from studio.ui.theme import apply_theme

    apply_theme(qapp)


@pytest.fixture
def new_window(themed, qtbot):
    """Makes real windows, and stops them afterwards. As in the program, Qt's garbage is collected on its own thread."""
    from studio.ui.window import Window
    from tests.support.driver import Driver, pause

    windows = []

    def make():
        windows.append(Window())
        return Driver(windows[-1])

    gc.disable()
    gc.freeze()  # Collecting then looks only at what the test has made.
    yield make
    for window in windows:
        window.shut_down()
        window.hide()
        window.deleteLater()
    pause(0.01)
    gc.collect()
    gc.unfreeze()
    gc.enable()


@pytest.fixture
def ui(new_window, song):
    driver = new_window()
    driver.drop(song)
    return driver
