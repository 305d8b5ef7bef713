"""Using the real window as a person would: by keys and by the mouse."""

import time

from PySide6.QtCore import QEvent, QEventLoop, QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence, QMouseEvent, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QMessageBox

from studio.ui.canvas import axes
from studio.ui.dialogs.export import ExportDialog
from tests.support.sounds import read

NO_KEYS = Qt.KeyboardModifier.NoModifier
LEFT = Qt.MouseButton.LeftButton


def pause(seconds):
    """Run the event loop. Unlike QTest.qWait, this lets the other threads have the GIL."""
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def until(condition, seconds=90, step_s=0.005):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        pause(step_s)


def mouse(widget, kind, point, keys=NO_KEYS):
    button = Qt.MouseButton.NoButton if kind == QEvent.Type.MouseMove else LEFT
    held = Qt.MouseButton.NoButton if kind == QEvent.Type.MouseButtonRelease else LEFT
    QApplication.sendEvent(
        widget, QMouseEvent(kind, QPointF(point), widget.mapToGlobal(QPointF(point)), button, held, keys)
    )


def drag_over(widget, points, keys=NO_KEYS, step_s=0.0):
    mouse(widget, QEvent.Type.MouseButtonPress, points[0], keys)
    for point in points[1:]:
        if step_s:
            pause(step_s)
        mouse(widget, QEvent.Type.MouseMove, point, keys)
    mouse(widget, QEvent.Type.MouseButtonRelease, points[-1], keys)


class Driver:
    def __init__(self, window):
        self.window, self.work = window, window.work
        window.show()
        self.activate()

    def stem(self, name="vocals"):
        """All the samples of a stem as it is seen and heard."""
        return self.work.stems.stem(self.work.names.key_of(name))[:].copy()

    def heard(self):
        """What the player is given, before any change of key or tempo."""
        return self.window.listening.mixdown().source[:]

    def name(self, text):
        """Type a name into the dialog that has opened, and press Return."""
        dialog = self.dialog()
        dialog.name.setText(text)
        dialog.name.setModified(True)
        QTest.keyClick(dialog.name, Qt.Key.Key_Return)
        self.settle()

    def activate(self):
        self.window.activateWindow()
        until(lambda: QApplication.activeWindow() is self.window)

    def settle(self):
        until(lambda: not any(worker.tasks for worker in (*self.window.jobs.shown, self.window.queue.worker)))

    def drawn(self):
        self.window.canvas.repaint()
        until(lambda: self.window.canvas.picture.complete)
        pause(0.08)
        return self.window.canvas.grab().toImage()

    def drop(self, *paths):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        for kind, point in ((QDragEnterEvent, QPoint(99, 99)), (QDropEvent, QPointF(99, 99))):
            QApplication.sendEvent(self.window, kind(point, Qt.DropAction.CopyAction, data, LEFT, NO_KEYS))
        self.settle()
        pause(0.02)

    def press(self, keys):
        """Down and up, wherever the focus is."""
        self.activate()
        combination = QKeySequence(keys)[0]
        QTest.keyClick(self.window.focusWidget() or self.window, combination.key(), combination.keyboardModifiers())

    def separate(self, method, **values):
        self.window.methods.choose(method, values)
        self.press("Ctrl+Return")
        self.settle()

    def at(self, seconds, hz):
        """The canvas's point for a time and a frequency. With no frequency, the ruler's."""
        view = self.window.display.view
        return QPointF(axes.LEFT + view.x(seconds), view.y(hz) if hz else self.window.timeline.ruler.height() - 8)

    def drag(self, *places, keys=NO_KEYS):
        strip = self.window.canvas if places[0][1] else self.window.timeline.ruler
        drag_over(strip, [self.at(*place) for place in places], keys)

    def wheel(self, point, notches, keys=NO_KEYS):
        event = QWheelEvent(
            point,
            point,
            QPoint(),
            QPoint(0, round(120 * notches)),
            Qt.MouseButton.NoButton,
            keys,
            Qt.ScrollPhase.NoScrollPhase,
            False,
        )
        QApplication.sendEvent(self.window.canvas, event)

    def dialog(self, kind=QDialog):
        until(lambda: any(each.isVisible() for each in self.window.findChildren(kind)))
        return next(each for each in self.window.findChildren(kind) if each.isVisible())

    def dismiss_error(self):
        box = self.dialog(QMessageBox)
        text = box.text()
        box.accept()
        return text

    def will_answer(self, answer):
        """Press this button of the next question. Returns a list that then holds the question."""
        asked, timer = [], QTimer(self.window, interval=10)

        def look():
            box = QApplication.activeModalWidget()
            for button in box.buttons() if isinstance(box, QMessageBox) else ():
                if button.text() == answer:
                    timer.stop()
                    asked.append(box.text())
                    button.click()

        timer.timeout.connect(look)
        timer.start()
        return asked

    def export(self, folder, what="both", format="wav 32", range="whole", split=False):
        """Through the dialog, where None leaves a choice as it opened. Returns what was written, by stem."""
        self.press("Ctrl+E")
        dialog = self.dialog(ExportDialog)
        for box, value in ((dialog.what, what), (dialog.destination.format, format), (dialog.range, range)):
            assert value is None or box.findData(value) >= 0
            if value:
                box.setCurrentIndex(box.findData(value))
        dialog.split.setChecked(split)
        dialog.destination.folder.setText(str(folder))
        QTest.mouseClick(dialog.go, LEFT)
        self.settle()
        return {path.name.split(".")[-2]: read(path) for path in folder.iterdir()}


def click(widget):
    QTest.mouseClick(widget, LEFT)


def click_row(view, index):
    """On the row's text, clear of any tick box."""
    QTest.mouseClick(view.viewport(), LEFT, pos=view.visualRect(view.model().index(index, 0)).center())
