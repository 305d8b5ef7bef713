import pytest
from PySide6.QtCore import QLocale, Qt
from PySide6.QtGui import QAction
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMainWindow

from studio.ui.widgets.number_field import NumberField
from tests.support.driver import until


@pytest.mark.parametrize(
    ("locale", "unit", "typed", "meant", "commands"),
    [
        ("en_GB", "Hz", "120Hz", 120, ""),
        ("en_GB", "Hz", "1,5 kHz", 1500, ""),
        ("en_GB", "Hz", "1,500", 1500, ""),
        ("en_GB", "s", "1,5", 1.5, ""),
        ("en_GB", "s", "40ms", 0.04, ""),
        ("de_DE", "s", "1.5", 1.5, ""),
        ("de_DE", "s", "1,500", 1.5, ""),
        ("en_GB", "s", "2h", 2, "H"),
        ("en_GB", "Hz", "h", 7, "H"),
    ],
)
def test_a_field_takes_units_and_commas_and_leaves_other_letters_to_the_window(
    qtbot, locale, unit, typed, meant, commands
):
    qtbot.addWidget(window := QMainWindow())
    window.setLocale(QLocale(locale))
    window.setCentralWidget(field := NumberField("A", "", (0, 20_000), 3, unit))
    given = []
    for key in "HKMS":
        window.addAction(action := QAction(window, shortcut=key))
        action.triggered.connect(lambda _, key=key: given.append(key))
    window.show()
    window.activateWindow()
    until(lambda: QApplication.activeWindow() is window)
    field.setValue(7)
    field.setFocus()
    field.selectAll()
    QTest.keyClicks(field, typed)
    QTest.keyClick(field, Qt.Key.Key_Return)
    assert (field.value(), "".join(given)) == (meant, commands)
