"""The job in hand: what it is, how far it has come, the time left, and Cancel."""

from collections.abc import Callable, Sequence

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QWidget

from studio.timecode import clock
from studio.ui.widgets.controls import button, column, holder, label, row
from studio.ui.worker import Task, Worker


def time_left(task: Task) -> str:
    seconds = task.seconds_left()
    return "" if seconds is None else f"{clock(seconds + 0.5)} left"


class JobStrip(QWidget):
    def __init__(self, workers: Sequence[Worker], cancel: Callable[[], object], *, width: int = 0) -> None:
        """With a `width`, it is that wide while there is a job, and otherwise takes no room."""
        super().__init__()
        self._workers = workers
        self.caption, self._left = label(), label(role="dim")
        self.caption.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.bar = QProgressBar(maximum=1000, textVisible=False)
        self.bar.setAccessibleName("Progress")
        self.cancel = button("Cancel", "Stop this job (Esc).", cancel)
        self._content = holder(
            row((column(None, row((self.caption, 1), self._left), self.bar, None, spacing=4), 1), self.cancel)
        )
        if width:
            self._content.setFixedWidth(width)
        self.setLayout(row(self._content))
        self._timer = QTimer(self, interval=100)
        self._timer.timeout.connect(self._refresh)
        for worker in workers:
            worker.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        task = next((task for worker in self._workers for task in worker.tasks), None)
        self._content.setVisible(task is not None)
        if task is None:
            self._timer.stop()
            return
        self._timer.start()
        self.caption.setText(
            self.fontMetrics().elidedText(task.label, Qt.TextElideMode.ElideMiddle, self.caption.width())
        )
        self._left.setText(time_left(task))
        self.bar.setValue(round(1000 * task.progress))
