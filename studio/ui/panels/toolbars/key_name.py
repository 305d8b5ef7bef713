"""The name of the key that is heard, in the transport."""

from PySide6.QtWidgets import QToolButton

from studio.ui.controllers.transcribing.open_sheet import OpenSheet
from studio.ui.widgets.commands import Commands
from studio.ui.widgets.controls import described


class KeyName(QToolButton):
    """Until the key is known, it only labels the field beside it."""

    def __init__(self, sheet: OpenSheet, commands: Commands) -> None:
        super().__init__()
        self._sheet = sheet
        described(self, "Key of the song", "The key that you hear. Click to correct it.")
        self.setAutoRaise(True)
        self.setText("Key")
        self.clicked.connect(commands["set-key"].trigger)
        sheet.changed.connect(self._show_key)

    def _show_key(self) -> None:
        self.setText(str(self._sheet.key or "Key"))
        self.setAccessibleDescription(self.text())
