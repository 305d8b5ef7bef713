"""The offer of Spleeter, shown for as long as no model is installed."""

from PySide6.QtWidgets import QFrame

from studio.separators.models import store
from studio.separators.models.spleeter_install import TERMS
from studio.ui.controllers.installing import Installing
from studio.ui.widgets.controls import allow, button, label, row, set_role

_OFFER = (
    "Deezer's Spleeter model separates far more cleanly. "
    "It is an 89\N{NO-BREAK SPACE}MB download, under the MIT licence."
)


class ModelOffer(QFrame):
    def __init__(self, installing: Installing, *, for_methods: tuple[str, ...]) -> None:
        super().__init__()
        self._installing, self._methods = installing, for_methods
        self.install = button("Install", "", lambda: installing.fetch_spleeter())
        self.install.setAccessibleName("Install Spleeter")
        self.setLayout(row((label(_OFFER, wrap=True), 1), self.install, margin=7))
        set_role(self, "notice")
        installing.choice.changed.connect(self.refresh)
        installing.jobs.long.changed.connect(self.refresh)

    def refresh(self) -> None:
        """Call it once it has a parent."""
        wanted = self._installing.choice.method in self._methods and not store.installed()
        self.setVisible(wanted)
        if wanted:
            allow(self.install, self._installing.why_not_spleeter(), TERMS)
