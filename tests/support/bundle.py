"""Running a built bundle from outside, as a user would: by its command line, and by the keyboard and the screen."""

import os
import shutil
import subprocess
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from PIL import ImageGrab

NOBODY = 65534
# The mounts belong to the program's own namespace, so they go when it ends.
_ENTER = f"""
root=$1 bundle=$2 home=$3 sound=$4; shift 4
mkdir -p "$root/opt/Unmix Studio" "$root/tmp/.X11-unix" && touch "$root/run/sound" &&
mount --bind -o ro "$bundle" "$root/opt/Unmix Studio" && mount --bind "$home" "$root/home" &&
mount --bind /tmp/.X11-unix "$root/tmp/.X11-unix" && mount --bind "$sound" "$root/run/sound" &&
mount -t proc proc "$root/proc" && mount -t sysfs -o ro sysfs "$root/sys" &&
exec chroot --userspec={NOBODY}:{NOBODY} "$root" env -C /home "/opt/Unmix Studio/unmix-studio" "$@"
"""


class Bundle:
    """It runs with a new home folder. Given a `root`, it runs inside that, read-only and as an ordinary user."""

    def __init__(self, folder, home, card, root=None):
        self.home = home
        socket = card.environment["PULSE_SERVER"].removeprefix("unix:")
        home.mkdir()
        (home / ".asoundrc").write_text("pcm.!default { type pulse }\nctl.!default { type pulse }\n")
        self.command = [folder / "unmix-studio"]
        if root:
            os.chown(home, NOBODY, NOBODY)
            self.command = [shutil.which("unshare"), "--mount", "sh", "-c", _ENTER, "sh", root, folder, home, socket]
        self.environment = {
            "PATH": "/usr/sbin:/usr/bin:/sbin:/bin",
            "LANG": "C.UTF-8",
            "HOME": "/home" if root else str(home),
            "DISPLAY": os.environ["DISPLAY"],
            "PULSE_SERVER": f"unix:{'/run/sound' if root else socket}",
            "PULSE_SINK": card.environment["PULSE_SINK"],
        }

    def run(self, *words):
        """What the command printed, with its messages."""
        options = {"cwd": self.home, "env": self.environment, "stderr": subprocess.STDOUT, "timeout": 900}
        return subprocess.check_output([*self.command, *words], text=True, **options)

    @contextmanager
    def window(self, *words):
        start = time.perf_counter()
        process = psutil.Popen([*self.command, *words], cwd=self.home, env=self.environment)
        try:
            yield Window(process, start)
        finally:
            with suppress(psutil.NoSuchProcess):
                process.kill()
            process.wait()


class Window:
    """It has been drawn by the time that this is made."""

    def __init__(self, process, start):
        self.process = process
        self.wait_for(lambda: self.picture().getcolors(50) is None)
        self.opening_s = time.perf_counter() - start
        self.opening_cpu_s = sum(process.cpu_times()[:2])

    def picture(self):
        return ImageGrab.grab(xdisplay=os.environ["DISPLAY"])

    def wait_for(self, condition):
        deadline = time.monotonic() + 600
        while not condition():
            assert self.process.status() != psutil.STATUS_ZOMBIE, "the program has ended"
            assert time.monotonic() < deadline
            time.sleep(0.05)

    def settle(self):
        """Wait until the program has had nothing to do for a second and a half."""
        busy = []

        def is_idle():
            with suppress(OSError):
                tasks = Path(f"/proc/{self.process.pid}/task").glob("*/stat")
                busy.append(any(task.read_text().rpartition(") ")[2][0] in "RD" for task in tasks))
            return len(busy) >= 30 and sum(busy[-30:]) <= 6

        self.wait_for(is_idle)

    def press(self, *keys, on="Unmix Studio$"):
        """There is no window manager, so the focus is given to the window whose title matches `on`."""
        find = ["xdotool", "search", "--sync", "--onlyvisible", "--name", on]
        subprocess.run([*find, "windowfocus", "--sync", "sleep", "0.3"], check=True, timeout=120)
        if keys:
            subprocess.run(["xdotool", "key", "--delay", "100", *keys], check=True)

    def type(self, text):
        subprocess.run(["xdotool", "type", "--delay", "60", text], check=True)

    def drag(self, first, *points):
        moves = [word for x, y in points for word in ("mousemove", x, y, "sleep", 0.2)]
        words = ["mousemove", *first, "sleep", 0.2, "mousedown", 1, *moves, "mouseup", 1]
        subprocess.run(["xdotool", *map(str, words)], check=True)

    def titles(self):
        find = ["xdotool", "search", "--onlyvisible", "--name", ".", "getwindowname", "%@"]
        return subprocess.run(find, capture_output=True, text=True, errors="replace").stdout.splitlines()

    def look(self, path):
        self.settle()
        self.picture().save(path)
