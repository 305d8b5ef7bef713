"""The Windows installer, and the program that it installs, under a Wine of their own."""

import subprocess
import threading
import time
from contextlib import contextmanager, suppress

import psutil

from resources.bundle.wine import PYTHON, Wine, windows_path
from studio.models.runtime.messages import CHILD_OPTION
from tests.support.bundle import Window

# Wine writes a shortcut in its code page, so these letters are all in that.
USER = "Zoë Müller"
_HOLD = "import sys; file = open(sys.argv[1]); print(flush=True); input()"


class Installed(Wine):
    def __init__(self, folder, card):
        super().__init__(folder / "prefix")
        self.environment |= {**card.environment, "USER": USER, "HOME": str(folder)}
        self.environment.pop("UNMIX_STUDIO_HOME", None)
        self.profile = self.prefix / "drive_c/users" / USER
        self.folder = self.profile / "AppData/Local/Programs/Unmix Studio"
        self.data = self.profile / "AppData/Local/unmix-studio"
        self.music = self.profile / "Música del año"
        self.shortcut = self.profile / "AppData/Roaming/Microsoft/Windows/Start Menu/Programs/Unmix Studio.lnk"

    def attempt(self, *command):
        """A program's exit status, and what it printed."""
        with self.start(command, self.music) as process:
            said = process.communicate(timeout=1800)[0].decode("cp1252", "replace")
        return process.returncode, said

    def refusal(self, *words):
        status, said = self.attempt(self.folder / "unmix-studio.exe", *words)
        assert status == 1, said
        return said.strip().splitlines()[-1]

    def command(self, *words):
        status, said = self.attempt(self.folder / "unmix-studio.exe", *words)
        assert status == 0, said
        return said

    def processes(self, word):
        """This Wine's processes that have the word in their command line."""
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if word in " ".join(process.cmdline()) and process.environ().get("WINEPREFIX") == str(self.prefix):
                    yield process

    @contextmanager
    def holding(self, path):
        """Another Windows program has the file open, as a player or a DAW would."""
        with self.start([PYTHON / "python.exe", "-c", _HOLD, windows_path(path)]) as holder:
            assert not holder.stdout.readline().strip()
            try:
                yield
            finally:
                holder.communicate(b"\n")

    @contextmanager
    def killing_networks(self):
        done = threading.Event()

        def kill():
            while not done.wait(0.3):
                for process in self.processes(CHILD_OPTION):
                    with suppress(psutil.NoSuchProcess):
                        process.kill()

        (killer := threading.Thread(target=kill)).start()
        try:
            yield
        finally:
            done.set()
            killer.join()

    @contextmanager
    def window(self, path):
        """Open a file or a shortcut as a double click would, and quit afterwards."""
        start, nowhere = time.perf_counter(), subprocess.DEVNULL
        streams = {"stdin": nowhere, "stdout": nowhere, "stderr": nowhere}
        subprocess.run(["wine", "start", "/unix", path], env=self.environment, check=True, timeout=300, **streams)
        (process,) = self.processes("Unmix Studio.exe")
        yield (window := Window(process, start))
        window.press("ctrl+q")
        process.wait(120)
