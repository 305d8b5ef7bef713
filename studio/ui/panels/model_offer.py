"""The offer of a better model, with its terms and size, and the one button that installs it."""

from PySide6.QtWidgets import QFrame

from studio.models.catalogue import STARTER
from studio.ui.controllers.installing import Installing
from studio.ui.widgets.controls import allow, button, column, label, row, set_role


class ModelOffer(QFrame):
    def __init__(self, installing: Installing, *, for_methods: tuple[str, ...]) -> None:
        """The quick model is offered only while one of `for_methods` is chosen."""
        super().__init__()
        self._installing, self._methods = installing, for_methods
        self.text = label(wrap=True)
        self.install = button("Install", "", self._install)
        self.install.setAccessibleName(f"Install {STARTER.title}")
        self.accept = button("Accept and install", "", self._install)
        self.decline = button("No thanks", "It stays on offer in Separate, Models.", installing.decline_offer)
        self.setLayout(column(row((self.text, 1), self.install), row(self.accept, self.decline), margin=7, spacing=4))
        set_role(self, "notice")
        installing.choice.changed.connect(self.refresh)
        installing.changed.connect(self.refresh)

    def refresh(self) -> None:
        """Call it once it has a parent."""
        card = self._installing.offer
        self.setVisible(card is not None and (card.needs_consent or self._installing.choice.method in self._methods))
        if card is None:
            return
        size = f"{card.download_bytes / 1e6:.0f}\N{NO-BREAK SPACE}MB"
        terms = card.terms if card.needs_consent else ""
        pitch = "A model separates far more cleanly." if card.is_starter else card.summary
        self.text.setText(f"{pitch} {card.title} is a download of {size}. {terms}".strip())
        self.install.setVisible(not card.needs_consent)
        for each in (self.accept, self.decline):
            each.setVisible(card.needs_consent)
        for each in (self.install, self.accept):
            allow(each, self._installing.why_not(card), f"{card.terms} {card.size}")

    def _install(self) -> None:
        if card := self._installing.offer:
            self._installing.install(card)
