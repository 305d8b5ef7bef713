"""The offer of Spleeter, shown for as long as no model is installed."""

from PySide6.QtWidgets import QFrame

from studio.separators.models import store
from studio.separators.models.spleeter_install import TERMS
from studio.ui.installing import fetch_spleeter, why_not_spleeter
from studio.ui.session import Session
from studio.ui.widgets import allow, button, label, row, set_role

_OFFER = (
    "Deezer's Spleeter model separates far more cleanly. "
    "It is an 89\N{NO-BREAK SPACE}MB download, under the MIT licence."
)


class ModelOffer(QFrame):
    def __init__(self, session: Session, *, for_methods: tuple[str, ...]) -> None:
        super().__init__()
        self._session, self._methods = session, for_methods
        self.install = button("Install", "", lambda: fetch_spleeter(session))
        self.install.setAccessibleName("Install Spleeter")
        self.setLayout(row((label(_OFFER, wrap=True), 1), self.install, margin=7))
        set_role(self, "notice")
        session.recipe_changed.connect(self.refresh)
        session.long_jobs.changed.connect(self.refresh)

    def refresh(self) -> None:
        """Call it once it has a parent."""
        wanted = self._session.method in self._methods and not store.installed()
        self.setVisible(wanted)
        if wanted:
            allow(self.install, why_not_spleeter(self._session), TERMS)
