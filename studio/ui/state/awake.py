"""Keeping the computer from going to sleep while a long job runs. The screen may still go dark."""

import sys

from PySide6.QtCore import QObject, QProcess, QTimer

# Shorter jobs end before any computer sleeps.
_AFTER_MS = 50_000
# Each holds off sleep until `cat` has read all its input, which ends with this process however that ends.
_COMMAND = (
    ["caffeinate", "-i", "cat"]
    if sys.platform == "darwin"
    else ["systemd-inhibit", "--what=sleep", "--who=Unmix Studio", "--why=The queue is running", "cat"]
)
_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED = 0x80000000, 1


class Awake(QObject):
    """Where the system has no way to ask, it does nothing."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._wanted = False
        self._process = QProcess(self)
        self._timer = QTimer(self, interval=_AFTER_MS, singleShot=True)
        self._timer.timeout.connect(self._tell_system)

    def keep(self, on: bool) -> None:
        if on != self._wanted:
            self._wanted = on
            self._timer.start() if on else self._tell_system()

    def _tell_system(self) -> None:
        self._timer.stop()
        if sys.platform == "win32":
            import ctypes

            ctypes.windll.kernel32.SetThreadExecutionState(
                ctypes.c_uint(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED * self._wanted)
            )
        elif self._wanted:
            self._process.start(_COMMAND[0], _COMMAND[1:])
        elif self._process.state() != QProcess.ProcessState.NotRunning:
            self._process.closeWriteChannel()
            self._process.waitForFinished(500)
