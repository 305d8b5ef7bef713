"""The offer of a better model, with its terms and size, and the one button that installs it."""

from PySide6.QtWidgets import QFrame

from studio.models.catalogue import HTDEMUCS, SPLEETER
from studio.ui.controllers.installing import Installing
from studio.ui.widgets.controls import allow, button, column, label, row, set_role

_OFFERS = {
    SPLEETER: "Deezer's Spleeter model separates far more cleanly. It is an {size} download, under the MIT licence.",
    HTDEMUCS: "Cleaner vocals, and drums and bass: HT Demucs is slower, and a {size} download. {terms}",
}


class ModelOffer(QFrame):
    def __init__(self, installing: Installing, *, for_methods: tuple[str, ...]) -> None:
        """Spleeter is offered only while one of `for_methods` is chosen."""
        super().__init__()
        self._installing, self._methods = installing, for_methods
        self.text = label(wrap=True)
        self.install = button("Install", "", self._install)
        self.install.setAccessibleName("Install Spleeter")
        self.accept = button("Accept and install", "", self._install)
        self.decline = button("No thanks", "It stays on offer in Separate, Models.", installing.decline_offer)
        self.setLayout(column(row((self.text, 1), self.install), row(self.accept, self.decline), margin=7, spacing=4))
        set_role(self, "notice")
        installing.choice.changed.connect(self.refresh)
        installing.changed.connect(self.refresh)

    def refresh(self) -> None:
        """Call it once it has a parent."""
        entry = self._installing.offer
        self.setVisible(entry is not None and (entry.needs_consent or self._installing.choice.method in self._methods))
        if entry is None:
            return
        size = f"{entry.file.size / 1e6:.0f}\N{NO-BREAK SPACE}MB"
        self.text.setText(_OFFERS[entry.name].format(size=size, terms=entry.terms))
        self.install.setVisible(not entry.needs_consent)
        for each in (self.accept, self.decline):
            each.setVisible(entry.needs_consent)
        for each in (self.install, self.accept):
            allow(each, self._installing.why_not(entry), f"{entry.terms} {entry.size}")

    def _install(self) -> None:
        if entry := self._installing.offer:
            self._installing.install(entry)
